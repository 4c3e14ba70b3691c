// Builds dist/, which ships, and build/, the core module by module for tests of its parts.
const path = require('node:path');
const esbuild = require('esbuild');
const { dependencies } = require('../package.json');

const common = {
  absWorkingDir: path.join(__dirname, '..'),
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  // import() becomes a lazy require(): starting the ES module loader costs more than a small command.
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
};

esbuild.buildSync({ ...common, entryPoints: ['src/**/*.ts'], outbase: 'src', outdir: 'build' });
esbuild.buildSync({
  ...common,
  entryPoints: { cli: 'commands/main.ts' },
  outdir: 'dist',
  bundle: true,
  external: Object.keys(dependencies),
});
