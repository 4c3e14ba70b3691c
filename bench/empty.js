// The yardstick for small commands: Node.js starts, loads one file and ends.
