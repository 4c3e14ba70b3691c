// Builds the bundles of the command line, the launcher that picks among them, and then their bytecode.
const { isAscii } = require('node:buffer');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { saveCodeCaches } = require('./code-cache');

const DIST = path.join(__dirname, '../dist');
const WHOLE_PROGRAM = 'cli';

/** The commands that scripts call in loops, or that are soon over at any size. Each of these bundles holds no others. */
const SMALL_BUNDLES = {
  'cli-lookup': ['show-ref', 'refs exists', 'symbolic-ref', 'check-ref-format'],
  'cli-list': ['for-each-ref', 'refs list'],
  'cli-update': ['update-ref', 'refs create', 'refs update', 'refs delete'],
  'cli-verify': ['refs verify'],
};
/** Of the small bundles, only these use what a format loads lazily: its checker, salvager, migrator and inspector. */
const NEED_WHOLE_FORMATS = ['cli-verify'];

const COMMANDER = path.dirname(require.resolve('commander'));
/** Gives a name to the module of commander that makes its suggestions, which the package does not export. */
const COMMANDER_ALIAS = { 'commander-suggestions': path.join(COMMANDER, 'lib/suggestSimilar.js') };

/** Spares commander two of Node's modules that it loads at its start. */
const commanderStandIns = {
  name: 'commander-stand-ins',
  setup: (build) =>
    build.onResolve({ filter: /^node:(child_process|process)$/ }, ({ importer, path: name }) =>
      importer.startsWith(COMMANDER)
        ? { path: require.resolve(`./stand-ins/${name.slice('node:'.length)}`) }
        : undefined,
    ),
};

/** Leaves out of a small bundle the lazy imports that its commands never reach. */
function leavingOutUnused(bundle) {
  const ownFiles = SMALL_BUNDLES[bundle].map((command) => `../${command.replace(' ', '-')}`);
  const isUnused = ({ importer, path: target }) => {
    const file = path.relative(path.dirname(DIST), importer).replaceAll(path.sep, '/');
    if (file === 'commands/cli/command-table.ts') return !ownFiles.includes(target);
    return /^src\/formats\/\w+\/index\.ts$/.test(file) && !NEED_WHOLE_FORMATS.includes(bundle);
  };
  const resolve = (request) =>
    request.kind === 'dynamic-import' && isUnused(request)
      ? { path: `./left-out-of-${bundle}/${path.basename(request.path)}`, external: true }
      : undefined;
  return { name: 'leave-out-unused', setup: (build) => build.onResolve({ filter: /^\./ }, resolve) };
}

/** The whole program keeps its names: to profile any command with them, start it with `--no-advice`. */
async function buildBundle(name, common) {
  const outfile = path.join(DIST, `${name}.js`);
  const isSmall = name !== WHOLE_PROGRAM;
  await esbuild.build({
    ...common,
    entryPoints: ['commands/main.ts'],
    outfile,
    bundle: true,
    // Finding and compiling a package takes longer than a small command runs. No such command takes the lease.
    external: ['proper-lockfile'],
    alias: COMMANDER_ALIAS,
    plugins: [commanderStandIns, ...(isSmall ? [leavingOutUnused(name)] : [])],
    minifyWhitespace: true,
    minifySyntax: true,
    minifyIdentifiers: isSmall,
    legalComments: 'none',
    banner: { js: '(function (module, require) {' },
    footer: { js: '})' },
  });
  const source = fs.readFileSync(outfile);
  // esbuild escapes other characters everywhere but in regular expressions.
  if (!isAscii(source)) throw new Error(`${outfile} must be ASCII for the launcher: use \\u escapes in patterns`);
  return source;
}

/** `common` holds the esbuild options that all outputs share. */
async function buildCli(common) {
  const names = [WHOLE_PROGRAM, ...Object.keys(SMALL_BUNDLES)];
  const sources = await Promise.all(names.map((name) => buildBundle(name, common)));
  const id = createHash('sha256').update(Buffer.concat(sources)).digest('hex').slice(0, 12);
  await esbuild.build({
    ...common,
    entryPoints: ['commands/launcher/launch.ts'],
    outfile: path.join(DIST, 'launcher.js'),
    bundle: true,
    minify: true,
    define: { BUILD: JSON.stringify({ id, wholeProgram: WHOLE_PROGRAM, smallBundles: SMALL_BUNDLES }) },
  });
  saveCodeCaches();
}

module.exports = { COMMANDER_ALIAS, SMALL_BUNDLES, WHOLE_PROGRAM, buildCli };
