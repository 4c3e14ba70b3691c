// The states that a stopped `git clone`, `git branch -m` or `git worktree add` leaves, and our own dry run.
const fs = require('node:fs');
const t = require('tap');
const { repair } = require('../repair/cures');
const { findings, roundTrip, sampleRepository } = require('../repair/support');
const { GIT, git, needsGit, needsProgram, run, tryTool } = require('../support/processes');
const { FORMATS, commit } = require('../support/repositories');
const { cures, idsOf, leavesAlone, works } = require('./support');

const AT_ONCE = ['--lock-age=0'];
const needsStrace = needsProgram('strace');

/** Runs git, and kills it as it is about to open `path`. */
function killGit(directory, args, path) {
  const trace = ['-f', '-o', '/dev/null', '-P', path, '-e', 'trace=openat', '-e', 'inject=openat:signal=KILL'];
  if (run('strace', directory, [...trace, GIT, ...args]).status === 0) throw new Error(`git never got to ${path}`);
}

function killedClone(t, format, name) {
  const source = sampleRepository(t).directory;
  const directory = `${source}-clone`;
  const gitDir = `${directory}/.git`;
  killGit(source, ['clone', `--ref-format=${format}`, `file://${source}`, directory], `${gitDir}/${name}`);
  return { directory, gitDir, tool: (...args) => tryTool(directory, args) };
}

for (const [format, name, branch] of [
  ['files', 'packed-refs.lock', 'master'],
  ['files', 'HEAD.lock', 'main'],
  ['reftable', 'reftable/tables.list.lock', 'master'],
]) {
  t.test(`a clone that was killed at ${name} gets a HEAD`, needsStrace, async (t) => {
    const repo = killedClone(t, format, name);
    cures(t, repo, leavesAlone(t, repo, 'unfinishedClone').cure);
    t.equal(git(repo.directory, ['symbolic-ref', 'HEAD']), `refs/heads/${branch}\n`);
    t.ok(works(repo.directory, 'fetch') && works(repo.directory, 'checkout', 'main') && works(repo.directory, 'fsck'));
  });
}

t.test('a repository that has lost its tables is not taken for a clone', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  for (const name of ['reftable', 'index']) fs.rmSync(repo.at(name), { recursive: true, force: true });
  t.match(repair(repo.directory, AT_ONCE).left, [{ findings: [{ id: 'missingHead' }] }]);
});

const SET_ASIDE = 'logs/refs/.tmp-renamed-log';
const RENAMES = {
  'before the old name is gone': ['topic/idea', 'refs/heads/topic/idea.lock', 'topic/idea'],
  'of the current branch, before the new name exists': ['main', 'refs/heads/new.lock', 'new'],
};

for (const [title, [from, lock, to]] of Object.entries(RENAMES)) {
  t.test(`a rename that was killed ${title}`, needsStrace, async (t) => {
    const repo = sampleRepository(t);
    const history = (name) => repo.git('reflog', 'show', '--format=%H %gs', name);
    const before = history(from);
    killGit(repo.directory, ['branch', '-m', from, 'new'], repo.at(lock));
    leavesAlone(t, repo, 'unfinishedRename');
    const check = () => t.same([history(to), works(repo.directory, 'rev-parse', '--verify', 'HEAD')], [before, true]);
    roundTrip(t, repo, { ids: ['unfinishedRename'], options: AT_ONCE, check });
  });
}

t.test('the command that moves the settings of a renamed branch works', needsStrace, async (t) => {
  const repo = sampleRepository(t);
  repo.git('config', 'branch.main.remote', 'origin');
  killGit(repo.directory, ['branch', '-m', 'new'], repo.at('refs/heads/new.lock'));
  const [{ notes }] = repair(repo.directory, AT_ONCE).steps;
  cures(t, repo, notes[0].split('with: ')[1]);
  t.equal(repo.git('config', 'branch.new.remote'), 'origin');
});

for (const [from, expected] of [
  ['main', 'refs/heads/main'],
  ['topic/idea', 'refs/recovered/heads/renamed'],
]) {
  t.test(`a rename of ${from} that was killed while it had no name`, needsGit, async (t) => {
    const repo = sampleRepository(t);
    const before = repo.git('reflog', 'show', '--format=%H', from);
    repo.write('hooks/reference-transaction', '#!/bin/sh\ncat >/dev/null\n[ "$1" != committed ] || kill -9 $PPID\n');
    fs.chmodSync(repo.at('hooks/reference-transaction'), 0o755);
    t.notOk(works(repo.directory, 'branch', '-m', from, 'new'));
    repo.remove('hooks');
    const check = () => t.equal(repo.git('reflog', 'show', '--format=%H', expected), before);
    roundTrip(t, repo, { ids: ['unfinishedRename'], options: AT_ONCE, check });
  });
}

t.test('the reflog of a branch that was being copied is no lost branch', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const before = repo.view();
  repo.write(SET_ASIDE, repo.read('logs/refs/heads/topic/idea'));
  roundTrip(t, repo, { ids: ['unfinishedRename'], options: AT_ONCE, check: () => t.strictSame(repo.view(), before) });
});

for (const format of FORMATS) {
  t.test(`an unborn branch under a name that was renamed is sound (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    repo.git('branch', '-m', 'former');
    repo.git('checkout', '-q', '--orphan', 'main');
    t.strictSame(findings(repo), []);
  });

  t.test(`a worktree that never got a HEAD is removed (${format})`, needsStrace, async (t) => {
    const lock = format === 'files' ? 'HEAD.lock' : 'reftable/tables.list.lock';
    const repo = sampleRepository(t, { format });
    killGit(repo.directory, ['worktree', 'add', '../new', 'old'], repo.at(`worktrees/new/${lock}`));
    t.strictSame(
      idsOf(repo).filter((id) => !/^bad/.test(id)),
      ['unfinishedWorktree'],
    );
    leavesAlone(t, repo, 'unfinishedWorktree');
    roundTrip(t, repo, { ids: [], options: AT_ONCE, check: () => t.notOk(repo.exists('worktrees/new')) });
    fs.rmSync(`${repo.directory}/../new`, { recursive: true });
    t.ok(works(repo.directory, 'worktree', 'add', '../new', 'old') && works(repo.directory, 'gc'));
  });

  t.test(`a worktree that was not checked out is left, with the command (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    repo.git('worktree', 'add', '--no-checkout', '--lock', '--reason=initializing', '../new', 'old');
    cures(t, repo, leavesAlone(t, repo, 'initializingWorktree', AT_ONCE).cure);
    t.ok(commit(`${repo.directory}/../new`, 'it works'));
  });
}

t.test('a worktree that was checked out is unlocked, unless the user has locked it', needsGit, async (t) => {
  const repo = sampleRepository(t, { worktree: true });
  repo.git('worktree', 'lock', repo.linked);
  t.strictSame(findings(repo), []);
  repo.write('worktrees/linked/locked', 'initializing\n');
  const check = () => t.notMatch(repo.git('worktree', 'list'), /locked/);
  roundTrip(t, repo, { ids: ['initializingWorktree'], options: AT_ONCE, check });
});

for (const program of ['git', 'tool']) {
  t.test(`a dry run by ${program} is not completed after a copy has dropped empty folders`, needsGit, async (t) => {
    const repo = sampleRepository(t);
    repo[program]('refs', 'migrate', '--dry-run', '--ref-format=reftable');
    repo.git('tag', '--delete', 'loose');
    // The copy is made later, which shows in the time of the git directory.
    fs.rmdirSync(repo.at('refs/tags'));
    repo.age('', -10);
    t.equal(repair(repo.directory).status, 0);
    t.strictSame([repo.git('rev-parse', '--show-ref-format'), repo.git('tag', '--list', 'loose')], ['files', '']);
  });
}

t.test('our own dry run is never completed, even if the store has lost its HEAD', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.tool('refs', 'migrate', '--dry-run', '--ref-format=reftable');
  repo.remove('HEAD');
  t.strictSame(idsOf(repo), ['migrationLeftover', 'missingHead']);
  t.equal(repair(repo.directory).status, 0);
  t.equal(repo.git('rev-parse', '--show-ref-format', '--symbolic-full-name', 'HEAD'), 'files\nrefs/heads/main');
});
