// Repositories in a folder that a sync client shares, and worktrees whose links were saved again.
const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, tryTool } = require('../support/processes');
const { commit, filesIn } = require('../support/repositories');
const { crlf, findings, restoresAll, roundTrip, sampleRepository, utf16 } = require('./support');

const NO_COMPACTION = { env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } };
const LIST = 'reftable/tables.list';

function changesNothing(t, repo, expected) {
  const before = filesIn(repo.gitDir);
  t.match(repo.tool('refs', 'repair', '--apply'), expected);
  t.strictSame(filesIn(repo.gitDir), before);
}

t.test('refs that git made are no copies, whatever their names', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('branch', 'main-DESKTOP-4F7K2LQ');
  repo.git('branch', '--copy', 'main', 'main-LAPTOP-4F7K2LQ9');
  repo.git('branch', 'main.sync-conflict-20240101-101010-ABCDEFG');
  repo.git('tag', 'built-on-DESKTOP-4F7K2LQ');
  changesNothing(t, repo, { status: 0, stdout: /^Nothing to repair/ });
});

t.test('copies with names that git allows are refs, and only get a warning', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const logged = ['main-DESKTOP-4F7K2LQ', 'main.sync-conflict-20240101-101010-ABCDEFG'];
  const copies = [...logged, 'main(1)', 'topic-LAPTOP-4F7K2LQ9/idea', 'main_NAS_Jan-02-101010-2024_Conflict'];
  for (const name of copies) repo.write(`refs/heads/${name}`, repo.read('refs/heads/main'));
  for (const name of logged) repo.write(`logs/refs/heads/${name}`, repo.read('logs/refs/heads/main'));
  const expected = copies.sort().map((name) => `warning suspectedCopy refs/heads/${name}`);
  t.strictSame(
    findings(repo).map(({ severity, id, subject }) => `${severity} ${id} ${subject}`),
    expected,
  );
  changesNothing(t, repo, { status: 0 });
});

t.test('a ref that is cut short is no document, whatever its name', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.write('refs/tags/v3.beta', repo.read('refs/tags/loose').slice(0, 20));
  changesNothing(t, repo, { status: 1, stdout: /v3\.beta: badRefContent/ });
});

for (const [format, nameIn] of [
  ['files', () => 'refs/tags/loose'],
  ['files', (repo) => `objects/${repo.git('rev-parse', 'main').replace(/^../, '$&/')}`],
  ['reftable', (repo) => `reftable/${repo.tables().at(-1)}`],
]) {
  t.test(`a file that iCloud has yet to download is not lost (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    const name = nameIn(repo);
    repo.remove(name);
    repo.write(name.replace(/[^/]+$/, '.$&.icloud'), 'bplist00');
    changesNothing(t, repo, { status: 1, stdout: /left: .*download/ });
  });
}

t.test("another machine's tables lose no commit, and replace none", needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  const common = repo.read(LIST);
  commit(repo.directory, 'there', NO_COMPACTION);
  const there = commit(repo.directory, 'there again', NO_COMPACTION);
  repo.write('reftable/tables (conflicted copy).list', repo.read(LIST));
  const tables = repo.tables().slice(-2);
  const contents = tables.map((name) => repo.read(`reftable/${name}`));
  repo.write(LIST, common);
  const here = commit(repo.directory, 'here', NO_COMPACTION);
  tables.forEach((name, index) => repo.write(`reftable/${name}`, contents[index]));
  const check = () => {
    t.equal(repo.git('rev-parse', 'main'), here);
    t.equal(repo.git('for-each-ref', '--format=%(objectname)', 'refs/recovered'), there);
  };
  roundTrip(t, repo, { ids: ['orphanedTable'], check });
});

t.test('an old list and its tables, copied over a stack that was compacted since', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  const old = [LIST, ...repo.tables().map((name) => `reftable/${name}`)].map((name) => [name, repo.read(name)]);
  git(repo.directory, ['branch', 'later'], NO_COMPACTION);
  repo.git('pack-refs');
  restoresAll(t, repo, () => old.forEach(([name, content]) => repo.write(name, content)), ['unlistedTable']);
});

t.test('a lost list is rebuilt from the tables, not from their copies', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  const [list, last] = [repo.read(LIST), repo.tables().at(-1)];
  repo.write(`reftable/${last.replace('.ref', ' 2.ref')}`, repo.read(`reftable/${last}`));
  repo.write(`reftable/._${last}`, '\0\x05\x16\x07');
  repo.remove(LIST);
  const check = (output) => t.same([repo.read(LIST), /lost from/.test(output)], [list, false]);
  roundTrip(t, repo, { ids: ['lostTableList'], check });
});

const LINKS = ['worktrees/linked/commondir', 'worktrees/linked/gitdir', '../../linked/.git'];

for (const [format, title, change] of [
  ['files', 'as UTF-16', (text) => utf16(crlf(text))],
  ['reftable', 'with blanks', (text) => crlf(`\n${text.trimEnd()} \n`)],
]) {
  t.test(`a worktree's links saved ${title} are mended from within it (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format, worktree: true });
    const [view, sound] = [repo.view(), LINKS.map(repo.read)];
    for (const name of LINKS) repo.edit(name, change);
    t.match(tryTool(repo.linked, ['show-ref']), { status: 128, stderr: /hint: .*refs repair/s });
    t.match(tryTool(repo.linked, ['refs', 'repair', '--apply']), { status: 0, stderr: /^$/ });
    t.strictSame([repo.view(), LINKS.map(repo.read)], [view, sound]);
    t.match(tryTool(repo.linked, ['refs', 'repair', '--undo']), { status: 0, stderr: /^$/ });
    t.strictSame(LINKS.map(repo.read), sound.map(change));
  });
}

t.test("a worktree's empty commondir and zeroed .git file", needsGit, async (t) => {
  const damage = (repo) => [repo.write(LINKS[0], ''), repo.zero(LINKS[2])];
  restoresAll(t, sampleRepository(t, { worktree: true }), damage, ['badWorktreeLink']);
});

t.test('a worktree that was moved away, or has a zeroed gitdir, is left to git', needsGit, async (t) => {
  const repo = sampleRepository(t, { worktree: true });
  fs.renameSync(repo.linked, `${repo.linked}-moved`);
  changesNothing(t, repo, { status: 0, stdout: /missingWorktree.*git worktree repair/s });
  repo.zero(LINKS[1]);
  changesNothing(t, repo, { status: 1, stdout: /left: .*git worktree repair/ });
});
