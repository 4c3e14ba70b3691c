// Finds the git that the tests compare with. Other releases differ in details, so only the pinned one will do.
const { spawnSync } = require('node:child_process');
const os = require('node:os');
const path = require('node:path');

const REFERENCE_VERSION = '2.56';

function versionOf(program) {
  return spawnSync(program, ['--version'], { encoding: 'utf8' }).stdout?.match(/\d+\.\d+/)?.[0];
}

/** `REFERENCE_GIT` is taken on trust, so that another release can be tried. */
function findReferenceGit() {
  const { REFERENCE_GIT: given, XDG_CACHE_HOME: cache = path.join(os.homedir(), '.cache') } = process.env;
  if (given && versionOf(given) === undefined) throw new Error(`REFERENCE_GIT cannot be run: ${given}`);
  const installed = path.join(cache, `reference-git/${REFERENCE_VERSION}.0/bin/git`);
  return given || [installed, 'git'].find((program) => versionOf(program) === REFERENCE_VERSION);
}

module.exports = { REFERENCE_VERSION, findReferenceGit };
