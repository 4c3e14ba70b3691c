const tap = require('tap');
const { TOOL, needsGit } = require('../support/processes');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { migrateUnderLoad } = require('./live-writers');
const { formatOf, leftoversIn } = require('./support');

if (IS_EXHAUSTIVE) tap.setTimeout(0);

tap.test('migrations under git writers all complete and lose no acknowledged write', needsGit, async (t) => {
  let concurrentChanges = 0;
  const { acknowledged, lost } = await migrateUnderLoad(t, TOOL, {
    ...(IS_EXHAUSTIVE ? { count: 20, refCount: 200_000 } : { count: 2, refCount: 5_000 }),
    options: ['--json', '--wait=5m'],
    afterEach({ status, stdout, stderr, to, repository: { gitDir } }) {
      t.strictSame({ status, stderr, format: formatOf(gitDir) }, { status: 0, stderr: '', format: to });
      t.strictSame(leftoversIn([gitDir], to), []);
      concurrentChanges += JSON.parse(stdout).concurrentChanges;
      t.comment(`pause: ${JSON.parse(stdout).pauseMs} ms`);
    },
  });
  t.strictSame(lost, []);
  t.ok(concurrentChanges > 0, `${concurrentChanges} changes were made during the migrations`);
  for (const [kind, count] of Object.entries(acknowledged)) t.ok(count > 0, `${kind}: ${count} acknowledged`);
});
