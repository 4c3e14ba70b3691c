const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit, tool, tryTool } = require('../support/processes');
const { FORMATS, createRepository, filesIn } = require('../support/repositories');
const { NO_COMPACTION, encodeTable, entryOf, tableNames } = require('../reftable/support');

const inspect = (directory, ...args) => tool(directory, ['refs', 'inspect', ...args]);
const parseLines = (output) => Buffer.from(output, 'latin1').toString().trimEnd().split('\n').map(JSON.parse);
const inspectJson = (directory, ...args) => parseLines(inspect(directory, '--json', ...args));

function createTags(directory, count, options) {
  const input = Array.from({ length: count }, (_, number) => `create refs/tags/t${number} HEAD\n`).join('');
  git(directory, ['update-ref', '--stdin'], { input, ...options });
}

for (const format of FORMATS) {
  t.test(`the summary counts each store's refs, and changes nothing (${format})`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format, hash: 'sha256' });
    createTags(directory, 3);
    git(directory, ['update-ref', 'refs/stash', 'HEAD']);
    git(directory, ['worktree', 'add', '-q', '../side']);
    const before = filesIn(gitDir);
    const [{ stores, ...top }] = inspectJson(directory);
    t.same(top, { version: 1, format, hash: 'sha256' });
    t.has(stores, [
      { worktree: null, directory: '.git', refs: 7, symbolicRefs: 1, brokenRefs: 0, reflogs: 3 },
      { worktree: 'side', refs: 2, symbolicRefs: 1, reflogs: 1 },
    ]);
    t.same(stores[0].namespaces, [
      { prefix: '', refs: 1 },
      { prefix: 'refs/', refs: 1 },
      { prefix: 'refs/heads/', refs: 2 },
      { prefix: 'refs/tags/', refs: 3 },
    ]);
    t.match(inspect(directory), /^format: \w+\nhash: +sha256\n[^]* 3 {2}refs\/tags\/\n[^]*\nworktree side in /);
    t.same(filesIn(gitDir), before);
  });

  t.test(`it tells whether optimizing is due (${format})`, needsGit, async (t) => {
    const { directory } = createRepository(t, { format });
    createTags(directory, 40, { env: NO_COMPACTION });
    t.match(inspect(directory), /optimizing: +due/);
    git(directory, ['pack-refs', '--auto']);
    t.equal(inspectJson(directory)[0].stores[0].isOptimizingDue, false);
  });
}

t.test('a files store shows loose against packed refs, and has no tables', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  createTags(directory, 5);
  git(directory, ['pack-refs']);
  fs.writeFileSync(path.join(gitDir, 'refs/heads/bad'), 'x');
  const [store] = inspectJson(directory)[0].stores;
  const packedBytes = fs.statSync(path.join(gitDir, 'packed-refs')).size;
  t.has(store, { brokenRefs: 1, files: { looseRefs: 3, looseBytes: 21 + 41 + 1, packedRefs: 5, packedBytes } });
  t.match(tryTool(directory, ['refs', 'inspect', '--blocks']), { status: 128, stderr: /has no tables/ });
});

t.test('a stack shows its tables, and a table its blocks and records', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { format: 'reftable' });
  git(directory, ['pack-refs']);
  createTags(directory, 1000, { env: NO_COMPACTION });
  git(directory, ['update-ref', '-d', 'refs/tags/t7'], { env: NO_COMPACTION });
  const names = tableNames(gitDir);
  const sizeOf = (name) => fs.statSync(path.join(gitDir, 'reftable', name)).size;
  const ranges = [
    [1, 3],
    [4, 4],
    [5, 5],
  ];
  t.has(
    inspectJson(directory)[0].stores[0].tables,
    ranges.map(([minUpdateIndex, maxUpdateIndex], at) => ({
      name: names[at],
      bytes: sizeOf(names[at]),
      minUpdateIndex,
      maxUpdateIndex,
    })),
  );

  const blocks = inspectJson(directory, '--blocks', names[1]);
  t.same([...new Set(blocks.map(({ holds }) => holds))], ['ref', 'index', 'object']);
  t.equal(
    blocks.filter(({ holds }) => holds === 'ref').reduce((sum, { records }) => sum + records, 0),
    1000,
  );

  const records = inspectJson(directory, '--records');
  t.same(records.at(-1), {
    version: 1,
    table: names[2],
    type: 'ref',
    kind: 'deletion',
    name: 'refs/tags/t7',
    updateIndex: 5,
  });
  t.has(
    records.find(({ type }) => type === 'log'),
    { name: 'HEAD', entry: { oldOid: ids[0], newOid: ids[1] } },
  );
  t.match(
    inspect(directory, '--blocks', '--records', names[2]),
    /\n {2}ref block at 0: .*\n {2}ref refs\/tags\/t7 @5 deleted\n$/,
  );
  t.match(tryTool(directory, ['refs', 'inspect', '--records', 'nothing']), { status: 128, stderr: /no such table/ });
  t.equal(tryTool(directory, ['refs', 'inspect', names[0]]).status, 129);

  const damaged = path.join(gitDir, 'reftable', names[1]);
  fs.writeFileSync(damaged, fs.readFileSync(damaged).fill(0, 4096, 8192));
  const { status, stdout } = tryTool(directory, ['refs', 'inspect', '--blocks', '--json', names[1]]);
  t.equal(status, 1);
  t.has(parseLines(stdout).slice(1, 3), [
    { type: 'damage', position: 4096, bytes: 4096 },
    { type: 'block', position: 8192 },
  ]);
});

t.test('any table file can be shown, with no control character raw and no byte lost in JSON', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  const logs = [{ refName: 'refs/\xe9', updateIndex: 1, entry: { ...entryOf(1), message: 'a\x1b[2J\nb' } }];
  fs.writeFileSync(path.join(directory, 'loose.ref'), encodeTable({ logs }));
  t.match(inspect(directory, '--records', 'loose.ref'), / -0330\ta\?\[2J\?b\n$/);
  t.has(inspectJson(directory, '--records', 'loose.ref'), [{ name: 'refs/\udce9', entry: { message: 'a\x1b[2J\nb' } }]);

  fs.writeFileSync(path.join(directory, 'empty.ref'), encodeTable({}));
  t.equal(inspect(directory, '--json', '--blocks', 'empty.ref'), '');
});
