// Saves the bytecode that small commands need (see bin/bundle.js). V8 compiles a function when it is first called,
// so this runs such commands on copies of the demo's repository. It is started with a bare environment.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { bundleFor, loadBundle } = require('../bin/bundle');

const SMALL_COMMANDS = [
  'show-ref --verify refs/tags/v1.0',
  'show-ref --tags',
  'refs exists HEAD',
  'refs list refs/heads/',
  'symbolic-ref --short HEAD',
  'update-ref refs/heads/new main',
  'update-ref refs/heads/new main~',
  'reflog exists HEAD',
  'refs verify',
];

function copySample(scratch, format) {
  const gitDir = path.join(scratch, format);
  fs.cpSync(path.join(__dirname, '../demo/sample.git'), gitDir, { recursive: true });
  return gitDir;
}

async function saveCodeCaches(scratch) {
  const [files, reftable] = ['files', 'reftable'].map((format) => copySample(scratch, format));
  // In a process of its own, so that the migration's code stays out of the cache.
  const migrate = [`--git-dir=${reftable}`, 'refs', 'migrate', '--ref-format=reftable'];
  spawnSync(process.execPath, [path.join(__dirname, '../bin/refstore.js'), ...migrate]);

  const bundles = new Map();
  for (const gitDir of [files, reftable]) {
    for (const command of SMALL_COMMANDS) {
      const args = [`--git-dir=${gitDir}`, ...command.split(' ')];
      const name = bundleFor(args);
      if (!bundles.has(name)) bundles.set(name, loadBundle(name));
      await bundles.get(name).program.run(args);
    }
  }
  for (const { script, cachePath } of bundles.values()) {
    fs.writeFileSync(`${cachePath}.new`, script.createCachedData());
    fs.renameSync(`${cachePath}.new`, cachePath);
  }
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'refstore-build-'));
saveCodeCaches(scratch).finally(() => fs.rmSync(scratch, { recursive: true, force: true }));
