// Builds dist/, which ships, and build/, the core module by module for tests of its parts.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const esbuild = require('esbuild');
const { dependencies } = require('../package.json');

const root = path.join(__dirname, '..');
const common = {
  absWorkingDir: root,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  // import() becomes a lazy require(): starting the ES module loader costs more than a small command.
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
};

// Bytecode must never outlive the bundle that it was made from.
fs.rmSync(path.join(root, 'dist'), { recursive: true, force: true });

esbuild.buildSync({ ...common, entryPoints: ['src/**/*.ts'], outbase: 'src', outdir: 'build' });
esbuild.buildSync({
  ...common,
  entryPoints: { cli: 'commands/main.ts' },
  outdir: 'dist',
  bundle: true,
  external: Object.keys(dependencies),
});

const warmUp = spawnSync(process.execPath, [path.join(__dirname, 'code-cache.js')], {
  env: { TMPDIR: os.tmpdir(), GIT_CONFIG_NOSYSTEM: '1' },
  encoding: 'utf8',
});
if (warmUp.status !== 0) console.warn(`No bytecode was saved, so commands will start more slowly:\n${warmUp.stderr}`);
