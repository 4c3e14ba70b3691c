// Saves the bytecode that small commands need (see commands/launcher/). V8 compiles a function when it is first called,
// so this runs such commands on copies of the demo's repository.
const { spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { deflateSync } = require('node:zlib');

const SAVING_TOOL = path.join(__dirname, 'run-and-save-bytecode.js');
const EMPTY_TREE = '4b825dc642cb6eb9a060e54bf8d69288fbee4904';
const PERSON = 'A Developer <developer@example.com> 1700000000 +0000';
const CONFIG = '[core]\n\tbare = false\n[user]\n\tname = A Developer\n\temail = developer@example.com\n';

/** Enough refs for a table to need an index and for `packed-refs` to be searched, as in the repositories of users. */
const CREATIONS = Array.from({ length: 1000 }, (_, index) => `create refs/changes/${index}/head main\n`).join('');

/** The updates are several, so that one of them is followed by a compaction. */
const smallCommands = (looseCommit) => [
  'show-ref --verify refs/changes/500/head refs/tags/v1.0 HEAD',
  '-C . show-ref --tags',
  'refs exists HEAD',
  'symbolic-ref --short HEAD',
  'update-ref refs/heads/new main~',
  'update-ref refs/changes/500/head refs/tags/v1.0^{}',
  `-C . update-ref refs/heads/main ${looseCommit}`,
  'refs list refs/heads/ refs/changes/15/',
  'refs list --merged=main --sort=-committerdate --format=%(refname:short)%(committerdate:short)%(subject) refs/heads/',
  'reflog exists HEAD',
  'reflog show -n 1',
  'refs verify',
];

function addLooseCommit(gitDir) {
  const content = `tree ${EMPTY_TREE}\nauthor ${PERSON}\ncommitter ${PERSON}\n\nA commit not yet packed\n`;
  const object = `commit ${content.length}\0${content}`;
  const id = createHash('sha1').update(object).digest('hex');
  const folder = path.join(gitDir, 'objects', id.slice(0, 2));
  fs.mkdirSync(folder);
  fs.writeFileSync(path.join(folder, id.slice(2)), deflateSync(object));
  return id;
}

function run(cwd, command, input) {
  // With HOME and TMPDIR in the scratch folder, no cache of the user who builds is mixed into the package's.
  const options = { cwd, input, env: { GIT_CONFIG_NOSYSTEM: '1', HOME: cwd, TMPDIR: cwd }, encoding: 'utf8' };
  const { status, stderr } = spawnSync(process.execPath, [SAVING_TOOL, ...command.split(' ')], options);
  if (status !== 0) throw new Error(`${command}: ${stderr}`);
}

function exercise(workTree, format) {
  const gitDir = path.join(workTree, '.git');
  fs.cpSync(path.join(__dirname, '../demo/sample.git'), gitDir, { recursive: true });
  fs.appendFileSync(path.join(gitDir, 'config'), CONFIG);
  // `--no-advice` selects the whole program, which keeps a batch's code out of the small bundle's cache.
  run(workTree, '--no-advice update-ref --stdin', CREATIONS);
  run(workTree, 'pack-refs --all');
  run(workTree, `refs migrate --if-needed --ref-format=${format}`);
  for (const command of smallCommands(addLooseCommit(gitDir))) run(workTree, command);
  run(workTree, 'reflog expire --all --expire=now');
}

function saveCodeCaches() {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'refstore-build-'));
  try {
    for (const format of ['files', 'reftable']) exercise(path.join(scratch, format), format);
  } catch (error) {
    console.warn(`Not all bytecode was saved, so commands will start more slowly:\n${error.message}`);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

module.exports = { saveCodeCaches };
