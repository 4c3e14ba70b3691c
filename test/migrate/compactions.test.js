// Git may compact the old stack at any moment of a migration. That must cost neither a ref nor a long pause.
const { setTimeout: sleep } = require('node:timers/promises');
const tap = require('tap');
const { SHA1 } = require('../../build/base/object-id');
const { FrozenStack } = require('../../build/formats/reftable/migration/frozen-stack');
const { StackFollower } = require('../../build/formats/reftable/migration/stack-follower');
const { Stack } = require('../../build/formats/reftable/table/stack');
const { git, needsGit, tool } = require('../support/processes');
const { createRepository } = require('../support/repositories');
const { migrateTo, withInterludes } = require('./support');

const REF_COUNT = 12_000;
/** Long from an early byte on, so that few refs make a large table. */
const bulkName = (number) => `refs/bulk/${number}/${'x'.repeat(200)}/${'y'.repeat(200)}`;

function largeStack(t) {
  const repository = createRepository(t, { format: 'reftable' });
  const { directory, ids } = repository;
  const input = Array.from({ length: REF_COUNT }, (_, number) => `create ${bulkName(number)} ${ids[0]}\n`).join('');
  git(directory, ['update-ref', '--stdin'], { input });
  git(directory, ['pack-refs']);
  return repository;
}

function snapshotOf(t, directory) {
  const follower = new StackFollower(new Stack({ directory: `${directory}/reftable`, hash: SHA1 }));
  const snapshot = new FrozenStack(follower, true);
  t.teardown(() => snapshot.close());
  return { follower, snapshot };
}

function compare(older) {
  const newer = older.refresh();
  const { refs, reflogs } = newer.changesSince(older);
  const isFar = newer.isFarFrom(older);
  newer.close();
  return {
    isFar,
    refs: refs.map(({ name, after }) => `${name} ${after?.oid ?? 'deleted'}`),
    reflogs: reflogs.map(({ name, kind }) => `${name} ${kind}`),
  };
}

for (const watch of ['never', 'by looks', 'by the timer']) {
  tap.test(`the changes across compactions that are seen coming ${watch}`, needsGit, async (t) => {
    const { directory, gitDir, ids } = largeStack(t);
    const { follower, snapshot } = snapshotOf(t, gitDir);
    for (const args of [
      ['update-ref', '-d', bulkName(1)],
      ['update-ref', 'refs/heads/main', ids[0]],
      ['branch', 'brief'],
      ['branch', '-D', 'brief'],
    ]) {
      git(directory, args);
      if (watch === 'by looks') follower.look();
      if (watch === 'by the timer') await sleep(100);
      git(directory, ['pack-refs']);
      if (watch === 'by looks') follower.look();
    }
    git(directory, ['tag', 'last', ids[1]]);
    t.strictSame(compare(snapshot), {
      isFar: watch === 'never',
      refs: [`${bulkName(1)} deleted`, `refs/heads/main ${ids[0]}`, `refs/tags/last ${ids[1]}`],
      reflogs: ['HEAD append', 'refs/heads/main append'],
    });
  });
}

tap.test('a stack that is made anew, with the same update indexes, is no compaction', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { format: 'reftable' });
  const env = { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' };
  git(directory, ['worktree', 'add', '-q', '--detach', '../linked', ids[0]], { env });
  const { snapshot } = snapshotOf(t, `${gitDir}/worktrees/linked`);
  git(directory, ['worktree', 'remove', '../linked']);
  git(directory, ['worktree', 'add', '-q', '--detach', '../linked', ids[1]], { env });
  git(`${directory}/../linked`, ['pack-refs']);
  t.ok(compare(snapshot).refs.includes(`HEAD ${ids[1]}`));
});

tap.test('a migration keeps what is written between compactions', needsGit, async (t) => {
  const { directory, ids } = largeStack(t);
  const scripts = {
    whileCopying: `"$GIT" update-ref -d ${bulkName(1)} && "$GIT" branch early && "$GIT" pack-refs`,
    afterCopying: '"$GIT" branch -m early renamed && "$GIT" reflog expire --expire=all main',
    beforeLocking: `"$GIT" pack-refs && "$GIT" update-ref ${bulkName(2)} main`,
  };
  tool(directory, migrateTo('files'), withInterludes(t, scripts));
  const listed = (...patterns) => git(directory, ['for-each-ref', '--format=%(refname) %(objectname)', ...patterns]);
  t.equal(
    listed('refs/heads', bulkName(1), bulkName(2)),
    [bulkName(2), 'refs/heads/main', 'refs/heads/renamed'].map((name) => `${name} ${ids[1]}\n`).join(''),
  );
  t.equal(listed('refs/bulk').split('\n').length - 1, REF_COUNT - 1);
  t.equal(git(directory, ['reflog', 'main']), '');
  t.match(git(directory, ['reflog', '--format=%gs', 'renamed']), /^Branch: renamed.*\nbranch: Created/s);
});
