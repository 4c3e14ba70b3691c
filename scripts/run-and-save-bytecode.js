// Runs a command as bin/refstore.js does, and adds the functions that it called to the saved bytecode of its bundle.
const fs = require('node:fs');
const { bundleFor, loadBundle } = require('../bin/refstore');

const { program, script, cachePath } = loadBundle(bundleFor(process.argv.slice(2)));
program.main();
process.on('exit', () => {
  fs.writeFileSync(`${cachePath}.new`, script.createCachedData());
  fs.renameSync(`${cachePath}.new`, cachePath);
});
