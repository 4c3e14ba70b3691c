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

const library = {
  ...common,
  entryPoints: ['src/index.ts'],
  bundle: true,
  // proper-lockfile is bundled without these two, which patch `fs` and `process` and catch signals as soon as they load.
  alias: { 'graceful-fs': 'node:fs', 'signal-exit': './scripts/stand-ins/signal-exit.js' },
};
// A bundler that ignores the `module` condition puts this one into an ES module, which has no `require`.
// Node.js has `getBuiltinModule` from 20.16 on.
esbuild.buildSync({
  ...library,
  outfile: 'dist/index.js',
  banner: { js: '((require) => {' },
  footer: { js: '})(process.getBuiltinModule ?? require);' },
});
// Most bundlers take this one, by the `module` condition in package.json: they cannot carry a `require` into an ES module.
// It asks only for Node's own modules, so any path will do, and `import.meta` would not survive bundling as CommonJS.
esbuild.buildSync({
  ...library,
  outfile: 'dist/index.mjs',
  format: 'esm',
  banner: { js: "import { createRequire } from 'node:module';\nconst require = createRequire(process.execPath);" },
});
fs.copyFileSync(path.join(root, 'src/library/api.ts'), path.join(root, 'dist/index.d.ts'));

const formatNames = require('../build/formats').REF_FORMAT_NAMES.map((name) => `'${name}'`);
fs.writeFileSync(path.join(root, 'dist/format-name.d.ts'), `export type RefFormatName = ${formatNames.join(' | ')};\n`);
