// Builds the bundles that bin/refstore.js loads, and then their bytecode.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { DIST, SMALL_BUNDLES, WHOLE_PROGRAM } = require('../bin/refstore');
const { dependencies } = require('../package.json');
const { saveCodeCaches } = require('./code-cache');

const TABLE_LINE = /^ {2}'?([\w -]+)'?: \(\) => import\(.*\n/gm;
/** As a package, pako takes longer to find and compile than a small command runs. */
const EXTERNAL = Object.keys(dependencies).filter((dependency) => dependency !== 'pako');

/** Drops the other commands' lines from the command table. */
function keepingOnly(commands) {
  const load = (file) => ({
    contents: fs
      .readFileSync(file.path, 'utf8')
      .replace(TABLE_LINE, (line, name) => (commands.includes(name) ? line : '')),
    loader: 'ts',
  });
  return { name: 'some-commands', setup: (build) => build.onLoad({ filter: /command-table\.ts$/ }, load) };
}

function buildBundle(name, options) {
  return esbuild.build({
    ...options,
    entryPoints: ['commands/main.ts'],
    outfile: path.join(DIST, `${name}.js`),
    bundle: true,
    external: EXTERNAL,
    banner: { js: '(function (module, require) {' },
    footer: { js: '})' },
  });
}

/**
 * `common` holds the esbuild options that all outputs share. The whole program keeps its names:
 * to profile any command with them, start it with `--no-advice`.
 */
async function buildCli(common) {
  await Promise.all([
    buildBundle(WHOLE_PROGRAM, common),
    ...Object.entries(SMALL_BUNDLES).map(([name, commands]) =>
      buildBundle(name, { ...common, minify: true, plugins: [keepingOnly(commands)] }),
    ),
  ]);
  saveCodeCaches();
}

module.exports = { buildCli };
