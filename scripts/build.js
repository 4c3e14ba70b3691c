// Builds dist/, which ships, and build/, the core module by module for tests of its parts.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { buildCli } = require('./cli-bundles');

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

// Neither bytecode nor a module may outlive the source that it was made from.
for (const folder of ['dist', 'build']) fs.rmSync(path.join(root, folder), { recursive: true, force: true });

esbuild.buildSync({ ...common, entryPoints: ['src/**/*.ts'], outbase: 'src', outdir: 'build' });
buildCli(common);

esbuild.buildSync({
  ...common,
  entryPoints: ['src/index.ts'],
  outdir: 'dist',
  bundle: true,
  external: ['pako'],
  // proper-lockfile is bundled without these two, which patch `fs` and `process` and catch signals as soon as they load.
  alias: { 'graceful-fs': 'node:fs', 'signal-exit': './scripts/no-exit-hook.js' },
});
fs.copyFileSync(path.join(root, 'src/library/api.ts'), path.join(root, 'dist/index.d.ts'));
