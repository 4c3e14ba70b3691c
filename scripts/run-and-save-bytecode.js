// Runs a command as bin/refstore.js does, and adds the functions that it called to the saved bytecode of its bundle.
const v8 = require('node:v8');

// V8 marks each function that its baseline compiler took up, and would compile those at once on every later start,
// which a small command never earns back. So that compiler is off while the command runs. V8 refuses bytecode that was
// saved under other flags, so it is on again for saving.
require('../dist/launcher.js').launch({
  beforeRunning: () => v8.setFlagsFromString('--no-sparkplug'),
  beforeSaving: () => v8.setFlagsFromString('--sparkplug'),
});
