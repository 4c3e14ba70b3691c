// `npm test`: gets the reference git if it can, and runs tap with this script's arguments.
const { spawnSync } = require('node:child_process');
const path = require('node:path');
const { REFERENCE_VERSION, findReferenceGit } = require('../test/support/reference-git');

const root = path.join(__dirname, '..');

function installReferenceGit() {
  const { status, stdout } = spawnSync('bash', ['scripts/reference-git'], {
    cwd: root,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return status === 0 ? stdout.trim() : undefined;
}

const git = findReferenceGit() ?? installReferenceGit();
const env = git === undefined ? process.env : { ...process.env, REFERENCE_GIT: git };
const tap = path.join(root, 'node_modules/tap/dist/esm/run.mjs');
const { status } = spawnSync(process.execPath, [tap, ...process.argv.slice(2)], { cwd: root, env, stdio: 'inherit' });
if (git === undefined) {
  console.log(
    `Skipped: every test that compares with git ${REFERENCE_VERSION}. ` +
      'To run them, put micromamba or conda on PATH, or set REFERENCE_GIT to such a git.',
  );
}
process.exitCode = status ?? 1;
