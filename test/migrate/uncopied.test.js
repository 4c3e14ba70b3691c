// A migration removes only what it has carried over.
const fs = require('node:fs');
const path = require('node:path');
const tap = require('tap');
const { git, needsGit, tool, tryTool } = require('../support/processes');
const { createRepository, filesIn } = require('../support/repositories');
const { migrateTo, variedRepository } = require('./support');

/** The content of each file that the warnings say was kept, by its former name. */
function keptBy(directory, ...args) {
  const { warnings } = JSON.parse(tool(directory, migrateTo(...args, '--json')));
  const places = warnings.map((warning) => /^kept '\.git\/(.*)' as '(.*)',/.exec(warning)).filter(Boolean);
  const read = (file) => (fs.statSync(file).isFile() ? fs.readFileSync(file, 'latin1') : filesIn(file));
  return Object.fromEntries(places.map(([, name, place]) => [name, read(path.join(directory, place))]));
}

function addFiles(gitDir, names) {
  for (const name of names) {
    fs.mkdirSync(path.dirname(`${gitDir}/${name}`), { recursive: true });
    fs.appendFileSync(`${gitDir}/${name}`, `notes in ${name}\n`);
  }
  return Object.fromEntries(names.map((name) => [name, fs.readFileSync(`${gitDir}/${name}`, 'latin1')]));
}

tap.test('files that git ignores in a files store are kept, also after a pending cleanup', needsGit, async (t) => {
  const { directory, gitDir } = variedRepository(t, { format: 'files', withWorktrees: true });
  const names = [
    'refs/.notes',
    'refs/heads/.hidden/main',
    'logs/HEAD.lock',
    'logs/notes.txt',
    'worktrees/linked/logs/HEAD',
  ];
  const files = addFiles(gitDir, names);
  tool(directory, migrateTo('reftable', '--defer-cleanup'));
  t.strictSame(keptBy(directory, 'reftable'), files);
});

tap.test('files beside the tables are kept', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { format: 'reftable' });
  const files = addFiles(gitDir, ['reftable/notes', 'reftable/0x000000000009-0x000000000009-00000000.ref']);
  t.strictSame(keptBy(directory, 'files'), files);
});

tap.test('the tables are kept if an entry had to be changed', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { format: 'reftable' });
  git(directory, ['branch', 'timeless'], { env: { GIT_COMMITTER_DATE: '@0 +0000' } });
  const tables = filesIn(`${gitDir}/reftable`);
  t.match(keptBy(directory, 'files'), { reftable: tables });
});

tap.test('--no-reflog names the stashes that it drops, and its advice brings one back', needsGit, async (t) => {
  const { directory } = createRepository(t);
  for (const content of ['first', 'second']) {
    fs.writeFileSync(`${directory}/file`, content);
    git(directory, ['stash', '-q', '--include-untracked']);
  }
  const ids = git(directory, ['stash', 'list', '--format=%H']).trim().split('\n');
  const warning = new RegExp(`^warning: .*drops 2 stashes.*'git stash store <id>'.*: ${ids.join(' ')}$`, 'm');
  for (const mode of [['--check'], []])
    t.match(tryTool(directory, migrateTo('reftable', '--no-reflog', ...mode)), { status: 0, stderr: warning });
  git(directory, ['stash', 'store', ids[1]]);
  git(directory, ['stash', 'pop', '-q']);
  t.equal(fs.readFileSync(`${directory}/file`, 'utf8'), 'first');
});
