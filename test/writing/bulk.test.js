// Transactions that are large enough for the ways in which many updates differ from a few, beside git.
const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { FORMATS, createRepository, filesIn, refsAsGitSeesThem } = require('../support/repositories');

const COUNT = 600;
const nameOf = (number) => `refs/changes/${number % 7}/${number}/head`;
const linesFor = (line) => Array.from({ length: COUNT }, (_, number) => `${line(number)}\n`).join('');

/** Every file and folder of a files store, or the refs of a stack. */
function stateOf({ directory, gitDir }) {
  if (fs.existsSync(`${gitDir}/reftable`)) return refsAsGitSeesThem(directory);
  return ['refs', 'logs'].map((top) => [
    fs.readdirSync(`${gitDir}/${top}`, { recursive: true }).sort(),
    filesIn(`${gitDir}/${top}`),
  ]);
}

for (const format of FORMATS) {
  t.test(`many updates in folders of their own, with ${format}`, needsGit, async (t) => {
    const [ours, theirs] = [0, 1].map(() => createRepository(t, { format }));
    const { ids } = ours;
    const runsLikeGit = (title, options, input) => {
      const args = ['update-ref', '--stdin', '--create-reflog', ...options];
      const actual = observable(tryTool(ours.directory, args, { input }));
      t.strictSame(actual, observable(tryGit(theirs.directory, args, { input })), title);
      t.strictSame(stateOf(ours), stateOf(theirs), `the store after ${title}`);
    };
    const creations = linesFor((number) => `create ${nameOf(number)} ${ids[0]}`);

    // A folder directly below `refs` stays, as it does with git.
    fs.mkdirSync(`${ours.gitDir}/refs/changes`);
    const before = stateOf(ours);
    const early = `verify refs/heads/main ${ids[0]}\n${creations}`;
    t.equal(tryTool(ours.directory, ['update-ref', '--stdin'], { input: early }).status, 128);
    t.strictSame(stateOf(ours), before, 'an early failure leaves no folder that was made for a later lock');

    const conflict = `create refs/changes/${(COUNT - 1) % 7}/${COUNT - 1} ${ids[0]}\n`;
    const args = ['update-ref', '--stdin'];
    const [actual, expected] = [
      tryTool(ours.directory, args, { input: conflict + creations }),
      tryGit(theirs.directory, args, { input: conflict + creations }),
    ];
    t.strictSame(observable(actual), observable(expected), 'a conflict between the first name and the last');

    runsLikeGit('an abort', [], `start\n${creations}prepare\nabort\n`);
    runsLikeGit('creations', [], creations);
    for (const { directory } of [ours, theirs]) git(directory, ['pack-refs', '--all']);
    const update = (number) => `update ${nameOf(number)} ${ids[1]} ${ids[number % 5 === 0 ? 1 : 0]}`;
    const batch = linesFor((number) => (number % 3 === 0 ? `delete ${nameOf(number)}` : update(number)));
    runsLikeGit('a batch with rejections', ['--batch-updates'], batch);
  });
}

t.test('dropping every reflog leaves no folder of logs, as with git', needsGit, async (t) => {
  for (const run of [tryTool, tryGit]) {
    const { directory, gitDir } = createRepository(t);
    git(directory, ['branch', 'a/b/c']);
    t.equal(run(directory, ['reflog', 'drop', '--all']).status, 0);
    t.notOk(fs.existsSync(`${gitDir}/logs`));
  }
});

t.test('lookups in name order see through a tall stack with deletions', needsGit, async (t) => {
  const { directory, ids } = createRepository(t, { format: 'reftable' });
  const values = new Map();
  const table = (round) => {
    const lines = linesFor((number) => {
      if ((number * 31 + round) % (round + 2) !== 0) return `verify refs/tags/unused-${number}`;
      values.set(number, [...ids, undefined][(number + round) % 3]);
      return values.get(number) ? `update ${nameOf(number)} ${values.get(number)}` : `delete ${nameOf(number)}`;
    });
    return `start\n${lines}commit\n`;
  };
  const env = { GIT_TEST_REFTABLE_AUTOCOMPACTION: '0' };
  git(directory, ['update-ref', '--stdin'], {
    input: Array.from({ length: 12 }, (_, round) => table(round)).join(''),
    env,
  });
  const input = linesFor((number) => `verify ${nameOf(number)} ${values.get(number) ?? ''}`);
  t.match(tryTool(directory, ['update-ref', '--stdin'], { input }), { status: 0, stderr: /^$/ });
});
