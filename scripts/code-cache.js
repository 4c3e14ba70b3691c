// Saves the bytecode that small commands need (see bin/bundle.js). V8 compiles a function when it is first called,
// so this runs such commands on copies of the demo's repository. scripts/build.js starts it with a bare environment.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { CODE_CACHE, loadBundle } = require('../bin/bundle');

const SMALL_COMMANDS = [
  'show-ref --verify refs/tags/v1.0',
  'show-ref --tags',
  'refs exists HEAD',
  'refs list refs/heads/',
  'symbolic-ref --short HEAD',
  'update-ref refs/heads/new main',
];

function copySample(scratch, format) {
  const gitDir = path.join(scratch, format);
  fs.cpSync(path.join(__dirname, '../demo/sample.git'), gitDir, { recursive: true });
  return gitDir;
}

async function saveCodeCache(scratch) {
  const [files, reftable] = ['files', 'reftable'].map((format) => copySample(scratch, format));
  // In a process of its own, so that the migration's code stays out of the cache.
  const migrate = [`--git-dir=${reftable}`, 'refs', 'migrate', '--ref-format=reftable'];
  spawnSync(process.execPath, [path.join(__dirname, '../bin/refstore.js'), ...migrate]);

  const { script, exports } = loadBundle();
  for (const gitDir of [files, reftable]) {
    for (const command of SMALL_COMMANDS) await exports.run([`--git-dir=${gitDir}`, ...command.split(' ')]);
  }
  fs.writeFileSync(`${CODE_CACHE}.new`, script.createCachedData());
  fs.renameSync(`${CODE_CACHE}.new`, CODE_CACHE);
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'refstore-build-'));
saveCodeCache(scratch).finally(() => fs.rmSync(scratch, { recursive: true, force: true }));
