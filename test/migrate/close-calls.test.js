// Writers that no single lock keeps out, and second runs that meet more than the first one left.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const tap = require('tap');
const { GIT, TOOL, git, needsGit, start, tool, tryTool } = require('../support/processes');
const { until } = require('../support/waiting');
const { installHook } = require('../support/repositories');
const {
  DIRECTIONS,
  KILL,
  formatOf,
  leftoversIn,
  migrateTo,
  stateOf,
  variedRepository,
  withInterludes,
} = require('./support');

tap.test('a rename of a branch without a reflog is waited for', needsGit, async (t) => {
  const { directory, gitDir, ids } = variedRepository(t, { format: 'files' });
  fs.rmSync(`${gitDir}/logs/refs/heads/packed`);
  installHook(gitDir, 'if [ "$1" = committed ] && mkdir ../deleted; then sleep 2; fi');
  const rename = start(GIT, directory, ['branch', '-m', 'packed', 'renamed']);
  await until(() => fs.existsSync(`${directory}/../deleted`));
  t.equal((await start(TOOL, directory, migrateTo('reftable')).done).status, 0);
  t.equal((await rename.done).status, 0);
  t.equal(git(directory, ['rev-parse', 'renamed']).trim(), ids[0]);
});

tap.test('a rename in the pause changes nothing, and works again once a killed run is undone', needsGit, async (t) => {
  const { directory, views } = variedRepository(t, { format: 'files' });
  const before = stateOf(views);
  const beforeSwitch = `"$GIT" branch -m packed renamed; ${KILL}`;
  t.match(
    tryTool(directory, migrateTo('reftable'), withInterludes(t, { beforeSwitch })).stderr,
    'unable to move logfile',
  );
  tool(directory, migrateTo('files', '--if-needed'));
  t.strictSame(stateOf(views), before);
  git(directory, ['branch', '-m', 'packed', 'renamed']);
});

tap.test('a reflog that is renamed away while it is copied, and back, keeps its entries', needsGit, async (t) => {
  const { directory } = variedRepository(t, { format: 'files' });
  const scripts = { whileCopying: '"$GIT" branch -m packed away', afterCopying: '"$GIT" branch -m away packed' };
  tool(directory, migrateTo('reftable'), withInterludes(t, scripts));
  t.match(
    git(directory, ['reflog', '--format=%gs', 'packed']),
    /^Branch: renamed.*\nBranch: renamed.*\nbranch: Created/,
  );
});

for (const { from, to } of DIRECTIONS) {
  for (const moment of ['beforeLocking', 'whileInstalling', 'afterSwitch']) {
    tap.test(`to ${to}: a worktree may be removed ${moment}`, needsGit, async (t) => {
      const { directory, gitDir } = variedRepository(t, { format: from, withWorktrees: true });
      tool(directory, migrateTo(to), withInterludes(t, { [moment]: '"$GIT" worktree remove --force ../linked' }));
      t.equal(formatOf(gitDir), to);
      t.notOk(fs.existsSync(`${gitDir}/worktrees/linked`));
    });
  }

  for (const moment of ['whileCopying', 'beforeLocking', 'whileInstalling', 'afterSwitch']) {
    tap.test(`to ${to}: a worktree that is replaced ${moment} inherits nothing`, needsGit, async (t) => {
      const { directory, ids, views } = variedRepository(t, { format: from, withWorktrees: true });
      const script = `"$GIT" worktree remove --force ../linked
        "$GIT" worktree add -q --no-checkout --detach ../linked ${ids[0]}`;
      tool(directory, migrateTo(to), withInterludes(t, { [moment]: script }));
      t.equal(git(`${directory}/../linked`, ['rev-parse', 'HEAD']).trim(), ids[0]);
      t.equal(git(`${directory}/../linked`, ['for-each-ref', 'refs/bisect']), '');
      t.strictSame(leftoversIn(views, to), []);
    });
  }

  tap.test(`to ${to}: a worktree that is added in the pause migrates too`, needsGit, async (t) => {
    const { directory, gitDir, ids } = variedRepository(t, { format: from });
    const whileInstalling = '"$GIT" worktree add -q --detach ../late main~1';
    t.equal(JSON.parse(tool(directory, migrateTo(to, '--json'), withInterludes(t, { whileInstalling }))).worktrees, 1);
    t.equal(git(`${directory}/../late`, ['rev-parse', 'HEAD']).trim(), ids[0]);
    t.strictSame(leftoversIn([gitDir, `${gitDir}/worktrees/late`], to), []);
  });

  tap.test(`to ${to}: a second run keeps git from before the switch shut out`, needsGit, async (t) => {
    const { directory, ids } = variedRepository(t, { format: from });
    const writer = start(GIT, directory, ['update-ref', '--stdin']);
    writer.child.stdin.write('start\n');
    await writer.waitFor('start: ok');
    tryTool(directory, migrateTo(to), withInterludes(t, { afterSwitch: KILL }));
    const second = start(TOOL, directory, migrateTo(to));
    await sleep(1000);
    writer.child.stdin.end(`create refs/late/ref ${ids[0]}\ncommit\n`);
    const isAcknowledged = (await writer.done).status === 0;
    t.equal((await second.done).status, 0);
    t.equal(git(directory, ['for-each-ref', 'refs/late']) !== '', isAcknowledged);
  });

  tap.test(`to ${to}: a second run makes the backup that it is asked for`, needsGit, async (t) => {
    const { directory } = variedRepository(t, { format: from });
    const before = git(directory, ['show-ref', '--head']);
    tryTool(directory, migrateTo(to), withInterludes(t, { afterSwitch: KILL }));
    tool(directory, migrateTo(to, '--backup=../kept'));
    const env = { GIT_REFERENCE_BACKEND: `${from}://${directory}/../kept` };
    t.equal(git(directory, ['show-ref', '--head'], { env }), before);
  });

  tap.test(`to ${to}: a run that was taken for dead leaves its successor's store alone`, needsGit, async (t) => {
    const { directory, gitDir, views } = variedRepository(t, { format: from });
    const before = stateOf(views);
    const successor = `INTERLUDES='{"afterSwitch":"${KILL}"}' NODE_OPTIONS='${withInterludes(t, {}).env.NODE_OPTIONS}'`;
    const whileCopying = `rm -r .git/refstore.*; ${successor} "${TOOL}" ${migrateTo(to).join(' ')} || true`;
    t.equal(tryTool(directory, migrateTo(to), withInterludes(t, { whileCopying })).status, 255);
    t.equal(formatOf(gitDir), to);
    t.strictSame(stateOf(views), before);
  });
}

/** Each takes a repository to where git reaches it in another way, and says how git is started there. */
const DETOURS = {
  'a separate git directory'({ directory }) {
    git(directory, ['init', '-q', '--separate-git-dir=../apart.git']);
    return { cwd: directory };
  },
  'a worktree that was moved by hand'({ directory }) {
    git(directory, ['worktree', 'add', '-q', '../linked']);
    fs.renameSync(`${directory}/../linked`, `${directory}/../moved`);
    return { cwd: `${directory}/../moved` };
  },
  'a symlink to the git directory'({ directory, gitDir }) {
    fs.symlinkSync(gitDir, `${directory}/../alias`);
    return { cwd: `${directory}/..`, options: ['--git-dir', 'alias'] };
  },
  'a name that ends like a daemon'({ directory }) {
    fs.renameSync(directory, `${directory}/../mail-daemon`);
    fs.symlinkSync('mail-daemon', directory);
    return { cwd: `${directory}/..`, options: ['-C', 'mail-daemon'] };
  },
};

for (const [name, arrange] of Object.entries(DETOURS)) {
  const skip = needsGit.skip || (process.platform !== 'linux' && 'needs /proc');
  tap.test(`git from before the switch is waited for, with ${name}`, { skip }, async (t) => {
    const repository = variedRepository(t, { format: 'files' });
    const { directory, ids } = repository;
    const { cwd, options = [] } = arrange(repository);
    const writer = start(GIT, cwd, [...options, 'update-ref', '--stdin']);
    writer.child.stdin.write('start\n');
    await writer.waitFor('start: ok');
    const migration = start(TOOL, directory, migrateTo('reftable'));
    await Promise.race([migration.done, sleep(2000)]);
    writer.child.stdin.end(`create refs/late/ref ${ids[0]}\ncommit\n`);
    const isAcknowledged = (await writer.done).status === 0;
    t.equal((await migration.done).status, 0);
    t.equal(git(directory, ['for-each-ref', 'refs/late']) !== '', isAcknowledged);
  });
}
