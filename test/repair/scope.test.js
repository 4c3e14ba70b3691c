// What a repair covers beyond the repository's own refs, and what its closing line claims.
const fs = require('node:fs');
const t = require('tap');
const { GIT, git, needsGit, start, tryGit } = require('../support/processes');
const { FORMATS, filesIn } = require('../support/repositories');
const { repair, runCure } = require('./cures');
const { sampleRepository } = require('./support');

t.test('submodules are checked and repaired on request, and else named as unchecked', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const add = (directory, path) =>
    git(directory, ['-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', repo.directory, path]);
  add(repo.directory, 'lib/outer');
  add(`${repo.directory}/lib/outer`, 'inner');
  repo.zero('modules/lib/outer/refs/heads/main');
  repo.remove('modules/lib/outer/modules/inner/HEAD');
  const damaged = filesIn(repo.gitDir);
  t.match(repo.tool('refs', 'repair', '--apply'), { status: 0, stdout: /sound\. Not checked: 2 submodules/ });
  t.match(repo.tool('refs', 'verify', '--deep'), { status: 0, stderr: /^hint: not checked: 2 submodules/ });
  const verified = repo.tool('refs', 'verify', '--deep', '--recurse-submodules');
  t.match(verified, { status: 255, stderr: /outer': refs\/heads\/main: badRefContent.*inner': HEAD: missingHead/s });
  t.match(repo.tool('refs', 'repair', '--dry-run', '--recurse-submodules'), { status: 1, stdout: /^Planned 2 /m });
  t.strictSame(filesIn(repo.gitDir), damaged);

  const { status, stdout } = repo.tool('refs', 'repair', '--apply', '--recurse-submodules');
  t.match({ status, stdout }, { status: 0, stdout: /^In the submodule .*^Made 2 repairs\. The ref store is sound/ms });
  t.match(tryGit(repo.directory, ['submodule', 'status', '--recursive']), { status: 0, stdout: /^ .*\n .*\n$/ });
  for (const [, undo] of stdout.matchAll(/; '(.*)' puts them back/g)) t.equal(runCure(repo.directory, undo).status, 0);
  t.strictSame(filesIn(repo.gitDir), damaged);
});

t.test('a submodule that cannot be opened is an error that does not stop the repair', needsGit, async (t) => {
  const repo = sampleRepository(t);
  fs.mkdirSync(repo.at('modules/lib/objects'), { recursive: true });
  repo.write('modules/lib/HEAD', 'ref: refs/heads/main\n');
  repo.write('modules/lib/config', '[broken');
  const { status, left } = repair(repo.directory, ['--recurse-submodules']);
  t.match([status, left.at(-1)], [1, { submodule: /modules\/lib$/, findings: [{ message: /bad config/ }] }]);
});

t.test('with a warning, the store is not called sound', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('tag', 'main');
  const { status, stdout } = repo.tool('refs', 'repair', '--apply');
  t.match({ status, stdout }, { status: 0, stdout: /^ {2}cure: git .*no error, but 1 warning\. Not checked: /ms });
  t.notMatch(stdout, /sound/);
  t.equal(repo.tool('refs', 'repair', '--dry-run', '--apply').status, 129);
});

for (const [from, to] of [FORMATS, FORMATS.toReversed()]) {
  t.test(`a pending clean-up is finished once the older git has ended (to ${to})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format: from, worktree: true });
    const view = repo.view();
    const older = start(GIT, repo.directory, ['cat-file', '--batch-check']);
    t.teardown(() => older.child.kill());
    older.child.stdin.write('HEAD\n');
    await older.waitFor('commit');
    t.equal(repo.tool('refs', 'migrate', `--ref-format=${to}`, '--wait=0').status, 0);
    const pending = filesIn(repo.gitDir);
    const { left, summary } = repair(repo.directory, ['--lock-age=0']);
    t.match(
      { left, summary },
      { left: [{ findings: [{ id: 'pendingCleanup' }] }], summary: { errors: 0, warnings: 1 } },
    );
    t.strictSame(filesIn(repo.gitDir), pending);
    older.child.stdin.end();
    await older.done;
    if (to === 'files') t.equal(runCure(repo.directory, left[0].cure).status, 0);
    t.match(repair(repo.directory).summary, { steps: to === 'files' ? 0 : 1, sound: true });
    t.strictSame([repo.exists('refstore-migration'), repo.view()], [false, view]);
  });
}

t.test("the index's lock is removed only when no git is running", needsGit, async (t) => {
  const repo = sampleRepository(t);
  const running = start(GIT, repo.directory, ['cat-file', '--batch-check']);
  t.teardown(() => running.child.kill());
  running.child.stdin.write('HEAD\n');
  await running.waitFor('commit');
  repo.write('index.lock', '');
  repo.age('index.lock');
  const { steps, left } = repair(repo.directory);
  t.match({ steps, left }, { steps: { length: 0 }, left: [{ findings: [{ id: 'recentLock' }] }] });
  t.strictSame([runCure('/', left[0].cure).status, repo.exists('index.lock')], [0, false]);
  repo.write('index.lock', '');
  repo.age('index.lock');
  running.child.stdin.end();
  await running.done;
  t.strictSame([repair(repo.directory).summary.sound, repo.exists('index.lock')], [true, false]);
});

t.test('a worktree whose first table was never listed gets past its stale lock', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable', worktree: true });
  const view = repo.view();
  repo.remove('worktrees/linked/reftable/tables.list');
  repo.write('worktrees/linked/reftable/tables.list.lock', '');
  t.strictSame([repair(repo.directory, ['--lock-age=0']).status, repo.view()], [0, view]);
});
