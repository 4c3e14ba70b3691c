// Loads dist/cli.js as `require` would, but with the bytecode that the build saved for this version of V8.
// Compiling takes longer than a small command runs. With any other version it is compiled as usual.
const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');

const DIST = path.join(__dirname, '../dist');
const BUNDLE = path.join(DIST, 'cli.js');
const CODE_CACHE = path.join(DIST, `cli-${process.versions.v8}-${process.arch}.cache`);

function loadBundle() {
  const source = `(function (module, require, __filename, __dirname) {${fs.readFileSync(BUNDLE).toString()}\n})`;
  const cachedData = fs.existsSync(CODE_CACHE) ? fs.readFileSync(CODE_CACHE) : undefined;
  const script = new vm.Script(source, { filename: BUNDLE, cachedData });
  const bundle = { exports: {} };
  script.runInThisContext()(bundle, require, BUNDLE, DIST);
  return { script, exports: bundle.exports };
}

module.exports = { CODE_CACHE, loadBundle };
