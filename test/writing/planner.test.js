// The planner by itself: which steps it adds to a transaction, what it finds under the locks, and whom it blames.
const t = require('tap');
const { LockedRefs } = require('../../build/refs/transaction/locked-refs');
const { Planner } = require('../../build/refs/transaction/planner');
const { Step } = require('../../build/refs/transaction/step');
const { openInProcess } = require('../support/in-process');
const { git, needsGit } = require('../support/processes');
const { FORMATS, createRepository, filesIn } = require('../support/repositories');

const at = (oid) => ({ kind: 'direct', oid });

/** Gives each step as its name, the id that it found and its role. With `rejections`, it plans a batch. */
async function plan(store, updates, rejections) {
  const steps = updates.map((update) => new Step(update.name, update));
  const locked = new LockedRefs(store);
  try {
    await new Planner(store, locked, steps, rejections).lockAndCheck();
  } finally {
    locked.release();
  }
  return steps.map((step) => [step.name, step.oldOid, step.isRejected ? 'rejected' : step.isLogOnly ? 'log' : 'write']);
}

for (const format of FORMATS) {
  t.test(`planning, with ${format}`, needsGit, async (t) => {
    const { directory, gitDir, ids } = createRepository(t, { format });
    git(directory, ['branch', 'a/b', ids[0]]);
    const before = filesIn(gitDir);
    const { store } = openInProcess(t, directory);
    const move = (name, expected) => ({ name, newValue: at(ids[0]), expected });
    const main = ['refs/heads/main', ids[1], 'write'];
    const headLog = ['HEAD', undefined, 'log'];

    t.strictSame(await plan(store, [move('HEAD')]), [headLog, main], 'a symbolic ref hands over to its target');
    t.strictSame(await plan(store, [move('refs/heads/main')]), [main, headLog], "HEAD logs its branch's change");
    t.strictSame(await plan(store, [{ ...move('HEAD'), noDeref: true }]), [['HEAD', ids[1], 'write']]);

    await t.rejects(
      plan(store, [move('refs/heads/x'), move('refs/heads/x')]),
      /multiple updates for ref 'refs\/heads\/x'/,
    );
    await t.rejects(plan(store, [move('HEAD'), move('refs/heads/main')]), /including one via symref 'HEAD'/);
    const stale = ['refs/heads/main', 'refs/heads/a/b'].map((name) => move(name, at('1'.repeat(40))));
    await t.rejects(plan(store, stale), /'refs\/heads\/main'/, 'the first as given is blamed, not the first by name');

    const rejections = [];
    const steps = await plan(store, [stale[1], move('refs/heads/a/b/c'), move('refs/heads/new')], rejections);
    t.strictSame(
      steps.map(([, , role]) => role),
      ['rejected', 'rejected', 'write'],
      'in a batch each fails alone',
    );
    t.strictSame(
      rejections.map(({ reason }) => reason),
      ['incorrect old value provided', 'refname conflict'],
    );
    t.strictSame(filesIn(gitDir), before, 'planning changes no file and leaves no lock');
  });
}
