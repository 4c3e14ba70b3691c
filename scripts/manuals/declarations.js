// The commands' declarations, compiled from the TypeScript sources for the scripts that document them.
const path = require('node:path');
const esbuild = require('esbuild');
const { COMMANDER_ALIAS } = require('../cli-bundles');

const ENTRY = `
  export { GROUPS, loadCommands } from './command-table';
  export { GLOBAL_OPTIONS } from './global-options';
  export { spellOption, visibleOptions } from './command';
`;

const root = path.join(__dirname, '../..');
const outfile = path.join(root, 'build/declarations.js');
esbuild.buildSync({
  stdin: { contents: ENTRY, resolveDir: path.join(root, 'commands/cli') },
  outfile,
  bundle: true,
  platform: 'node',
  packages: 'external',
  alias: COMMANDER_ALIAS,
  logLevel: 'warning',
});

module.exports = require(outfile);
