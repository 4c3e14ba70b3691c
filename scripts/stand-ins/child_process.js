// Commander loads node:child_process, and with it all of Node's streams, to run subcommands that are programs of their
// own. Refstore has none, so in the bundles commander gets this empty module.
module.exports = {};
