// Other processes act at exact moments of a migration.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const tap = require('tap');
const { GIT, TOOL, git, needsGit, run, start, tool, tryTool } = require('../support/processes');
const { commit, filesIn } = require('../support/repositories');
const { until } = require('../support/waiting');
const {
  DIRECTIONS,
  KILL,
  checkpoint,
  formatOf,
  leftoversIn,
  migrateTo,
  stateOf,
  variedRepository,
  withInterludes,
} = require('./support');

/** The state that the script gives without any migration. */
function stateAfter({ directory, gitDir, views }, script) {
  const restore = checkpoint(gitDir);
  run('sh', directory, ['-ec', script], { env: { GIT } });
  const state = stateOf(views);
  restore();
  return state;
}

const EVERY_KIND_OF_CHANGE = `
  "$GIT" update-ref -m moved refs/heads/packed main
  "$GIT" update-ref -d refs/tags/v1
  "$GIT" branch -m topic/loose topic
  "$GIT" branch new/branch
  "$GIT" pack-refs --all
  "$GIT" update-ref -m "$(printf '%3000s' | tr ' ' x | cut -c1-1500)" refs/heads/new/branch main~1
  "$GIT" reflog delete 'HEAD@{1}'
  "$GIT" reflog expire --expire=all refs/heads/main
  "$GIT" symbolic-ref refs/remotes/origin/HEAD refs/heads/main
  "$GIT" update-ref -d ORIG_HEAD
  "$GIT" -C ../linked checkout -q --detach main~1
  "$GIT" -C ../linked update-ref -d refs/bisect/bad`;

for (const { from, to } of DIRECTIONS) {
  tap.test(`to ${to}: what is written during the copy is caught up with`, needsGit, async (t) => {
    const repository = variedRepository(t, { format: from, withWorktrees: true });
    const expected = stateAfter(repository, EVERY_KIND_OF_CHANGE);
    const report = JSON.parse(
      tool(
        repository.directory,
        migrateTo(to, '--json'),
        withInterludes(t, { whileCopying: `set -e${EVERY_KIND_OF_CHANGE}` }),
      ),
    );
    t.strictSame(stateOf(repository.views), expected);
    t.equal(formatOf(repository.gitDir), to);
    t.ok(report.concurrentChanges > 0);
  });

  tap.test(`to ${to}: worktrees may come and go during the copy`, needsGit, async (t) => {
    const { directory, gitDir, ids } = variedRepository(t, { format: from, withWorktrees: true });
    const whileCopying = '"$GIT" worktree add -q --detach ../late main~1 && "$GIT" worktree remove ../linked';
    tool(directory, migrateTo(to), withInterludes(t, { whileCopying }));
    t.equal(git(`${directory}/../late`, ['rev-parse', 'HEAD']).trim(), ids[0]);
    t.strictSame(fs.readdirSync(`${gitDir}/worktrees`), ['late']);
    t.strictSame(leftoversIn([gitDir, `${gitDir}/worktrees/late`], to), []);
  });

  tap.test(`to ${to}: a second migration refuses while the first runs`, needsGit, async (t) => {
    const { directory, gitDir } = variedRepository(t, { format: from });
    const second = `"${TOOL}" ${migrateTo(to).join(' ')}; echo "status $?" >&2`;
    const { status, stderr } = tryTool(
      directory,
      migrateTo(to),
      withInterludes(t, { whileCopying: second, afterSwitch: second }),
    );
    t.equal(status, 0);
    t.equal(
      stderr.match(/error: another migration or repair is already running.*\nhint: It is process \d+\.\nstatus 255/g)
        .length,
      2,
    );
    t.strictSame(leftoversIn([gitDir], to), []);
  });

  tap.test(`to ${to}: a prepared transaction is waited for, and its write is kept`, needsGit, async (t) => {
    const { directory, gitDir, ids } = variedRepository(t, { format: from });
    const writer = start(GIT, directory, ['update-ref', '--stdin']);
    writer.child.stdin.write(`start\ncreate refs/slow/ref ${ids[0]}\nprepare\n`);
    await writer.waitFor('prepare: ok');
    const migration = start(TOOL, directory, migrateTo(to));
    await until(() => fs.existsSync(`${gitDir}/refstore-migration/new/HEAD`));
    await sleep(300);
    writer.child.stdin.end('commit\n');
    t.equal((await writer.done).status, 0);
    t.equal((await migration.done).status, 0);
    t.equal(git(directory, ['rev-parse', 'refs/slow/ref']).trim(), ids[0]);
  });

  for (const name of ['refs/brand-new/ref', 'refs/heads/topic/loose', 'ORIG_HEAD']) {
    tap.test(`to ${to}: git from before the switch cannot write ${name} after it`, needsGit, async (t) => {
      const { directory, gitDir, ids, views } = variedRepository(t, { format: from });
      const before = stateOf(views);
      const writer = start(GIT, directory, ['update-ref', '--stdin']);
      writer.child.stdin.write('start\n');
      await writer.waitFor('start: ok');
      const migration = start(TOOL, directory, migrateTo(to, '--progress'));
      await new Promise((resolve) =>
        migration.child.stderr.on('data', (text) => text.includes('Waiting') && resolve()),
      );
      writer.child.stdin.end(`update ${name} ${name === 'ORIG_HEAD' ? ids[1] : ids[0]}\ncommit\n`);
      t.equal((await writer.done).status, 128);
      t.equal((await migration.done).status, 0);
      t.strictSame(stateOf(views), before);
      t.strictSame(leftoversIn([gitDir], to), []);
    });
  }

  tap.test(`to ${to}: SIGTERM before the switch leaves the repository as it was`, needsGit, async (t) => {
    const { directory, gitDir } = variedRepository(t, { format: from, withWorktrees: true });
    const before = filesIn(gitDir);
    t.equal(
      tryTool(directory, migrateTo(to), withInterludes(t, { whileCopying: 'kill -TERM $PPID' })).status,
      'SIGTERM',
    );
    t.strictSame(filesIn(gitDir), before);
    t.strictSame(leftoversIn([gitDir], from), []);
  });

  tap.test(`to ${to}: a second run removes the dead run's locks and no one else's`, needsGit, async (t) => {
    const { directory, gitDir, views } = variedRepository(t, { format: from });
    const before = filesIn(gitDir);
    t.equal(tryTool(directory, migrateTo(to), withInterludes(t, { beforeSwitch: KILL })).status, 'SIGKILL');
    fs.rmSync(`${gitDir}/config.lock`);
    fs.writeFileSync(`${gitDir}/config.lock`, 'another process');
    tool(directory, migrateTo(from, '--if-needed'));
    t.strictSame(filesIn(gitDir), { ...before, 'config.lock': 'another process' });
    t.strictSame(leftoversIn(views, from), ['config.lock']);
  });

  tap.test(`to ${to}: a new store that does not read back as the old one changes nothing`, needsGit, async (t) => {
    const { directory, gitDir } = variedRepository(t, { format: from });
    const before = filesIn(gitDir);
    const staged = to === 'files' ? 'packed-refs' : 'reftable/*.ref';
    const afterCopying = `sed -i s/packed/packee/ .git/refstore-migration/new/${staged}`;
    const { status, stderr } = tryTool(directory, migrateTo(to), withInterludes(t, { afterCopying }));
    t.equal(status, 255);
    t.match(stderr, "does not match the old one at the ref 'refs/heads/packed'");
    t.strictSame(filesIn(gitDir), before);
  });
}

const LATE_WRITES = `
  "$GIT" update-ref -m late refs/heads/packed main
  "$GIT" update-ref -m late refs/heads/topic/loose main~1
  "$GIT" update-ref --create-reflog refs/late/ref main
  "$GIT" -C ../linked update-ref ORIG_HEAD main~1`;

tap.test('writes between the last catch-up and the switch are adopted', needsGit, async (t) => {
  const repository = variedRepository(t, { format: 'files', withWorktrees: true });
  const expected = stateAfter(repository, LATE_WRITES);
  tool(repository.directory, migrateTo('reftable'), withInterludes(t, { beforeSwitch: `set -e${LATE_WRITES}` }));
  t.strictSame(stateOf(repository.views), expected);
  t.strictSame(leftoversIn(repository.views, 'reftable'), []);
});

const WRITES_BEFORE_THE_PAUSE = {
  updates: `"$GIT" update-ref -m there refs/heads/many/1 main~1 && "$GIT" update-ref -m back refs/heads/many/1 main
    "$GIT" branch -D many/2 && "$GIT" branch many/2 main~1
    "$GIT" checkout -q many/3 && "$GIT" update-ref -d ORIG_HEAD && "$GIT" reflog drop refs/heads/many/4`,
  'a rename': '"$GIT" branch -m many/5 renamed',
};

for (const [kind, beforeLocking] of Object.entries(WRITES_BEFORE_THE_PAUSE)) {
  tap.test(
    `among many loose refs, which the pause does not read, ${kind} and late writes are found`,
    needsGit,
    async (t) => {
      const repository = variedRepository(t, { format: 'files', withWorktrees: true });
      const { directory, views, ids } = repository;
      const input = Array.from({ length: 520 }, (_, number) => `create refs/heads/many/${number} ${ids[1]}\n`).join('');
      git(directory, ['update-ref', '--stdin'], { input });
      const expected = stateAfter(repository, beforeLocking + LATE_WRITES);
      const scripts = { beforeLocking, beforeSwitch: `set -e${LATE_WRITES}` };
      tool(directory, migrateTo('reftable', '--wait=0'), withInterludes(t, scripts));
      t.strictSame(stateOf(views), expected);
      t.strictSame(leftoversIn(views, 'reftable'), []);
    },
  );
}

tap.test('a second run adopts the late writes of a killed one', needsGit, async (t) => {
  const repository = variedRepository(t, { format: 'files', withWorktrees: true });
  const expected = stateAfter(repository, LATE_WRITES);
  tryTool(
    repository.directory,
    migrateTo('reftable'),
    withInterludes(t, { beforeSwitch: `set -e${LATE_WRITES}`, afterSwitch: KILL }),
  );
  t.equal(JSON.parse(tool(repository.directory, migrateTo('reftable', '--json'))).outcome, 'resumed');
  t.strictSame(stateOf(repository.views), expected);
  t.strictSame(leftoversIn(repository.views, 'reftable'), []);
});

tap.test('a late write to a ref that has changed since is kept beside it', needsGit, async (t) => {
  const { directory, gitDir, ids } = variedRepository(t, { format: 'files' });
  tryTool(
    directory,
    migrateTo('reftable'),
    withInterludes(t, { beforeSwitch: '"$GIT" update-ref refs/heads/packed main', afterSwitch: KILL }),
  );
  fs.rmSync(`${gitDir}/reftable/tables.list.lock`);
  git(directory, ['update-ref', '-d', 'refs/heads/packed']);
  const { status, stderr } = tryTool(directory, migrateTo('reftable'));
  t.equal(status, 0);
  t.match(stderr, /warning: 'refs\/heads\/packed' was written in both formats/);
  t.equal(
    git(directory, ['for-each-ref', '--format=%(objectname)', 'refs/recovered', 'refs/heads/packed']),
    `${ids[1]}\n`,
  );
});

tap.test('a late write back to an earlier value is kept too', needsGit, async (t) => {
  const { directory, gitDir, ids } = variedRepository(t, { format: 'files' });
  const beforeSwitch = '"$GIT" update-ref -m late refs/heads/topic/loose main~1';
  git(directory, ['update-ref', '-m', 'earlier', 'refs/heads/topic/loose', ids[0]]);
  git(directory, ['update-ref', 'refs/heads/topic/loose', ids[1]]);
  tryTool(directory, migrateTo('reftable'), withInterludes(t, { beforeSwitch, afterSwitch: KILL }));
  fs.rmSync(`${gitDir}/reftable/tables.list.lock`);
  git(directory, ['update-ref', 'refs/heads/topic/loose', commit(directory, 'third')]);
  tool(directory, migrateTo('reftable'));
  t.equal(git(directory, ['for-each-ref', '--format=%(objectname)', 'refs/recovered']), `${ids[0]}\n`);
});

tap.test('a late write that a killed run had adopted is not adopted again', needsGit, async (t) => {
  const { directory, gitDir } = variedRepository(t, { format: 'files' });
  const beforeSwitch = '"$GIT" update-ref -m late refs/heads/packed main';
  tryTool(directory, migrateTo('reftable'), withInterludes(t, { beforeSwitch, afterAdopting: KILL }));
  t.ok(fs.existsSync(`${gitDir}/refstore-migration`));
  const newest = commit(directory, 'third');
  git(directory, ['update-ref', '-m', 'newest', 'refs/heads/packed', newest]);
  t.match(tryTool(directory, migrateTo('reftable')), { status: 0, stderr: /^$/ });
  t.equal(
    git(directory, ['for-each-ref', '--format=%(objectname)', 'refs/recovered', 'refs/heads/packed']),
    `${newest}\n`,
  );
  t.match(git(directory, ['reflog', '--format=%gs', 'packed']), /^newest\nlate\nbranch: Created/);
});

tap.test('a config that was switched back by hand after a kill stops the next run', needsGit, async (t) => {
  const { directory, gitDir } = variedRepository(t, { format: 'files' });
  const config = fs.readFileSync(`${gitDir}/config`);
  tryTool(directory, migrateTo('reftable'), withInterludes(t, { afterSwitch: KILL }));
  fs.mkdirSync(`${gitDir}/refstore-migration/old`);
  fs.writeFileSync(`${gitDir}/config`, config);
  t.match(tryTool(directory, migrateTo('reftable')), { status: 255, stderr: /had switched to 'reftable'/ });
  t.ok(fs.existsSync(`${gitDir}/reftable/tables.list`));
});
