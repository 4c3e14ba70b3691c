const fc = require('fast-check');
const t = require('tap');
const { git, needsGit, tool, tryTool } = require('../support/processes');
const { assertSameListing, createRawRepository } = require('./support');

const SIZE = 90;

const randomCommit = fc.record({
  stepsBack: fc.oneof(
    { weight: 12, arbitrary: fc.tuple(fc.constantFrom(1, 1, 2, 3, 7)) },
    { weight: 6, arbitrary: fc.uniqueArray(fc.integer({ min: 1, max: 15 }), { minLength: 2, maxLength: 3 }) },
    { weight: 1, arbitrary: fc.constant([]) },
  ),
  skew: fc.constantFrom(0, 0, 0, 0, -1, -20, 30, -500),
  tags: fc.array(fc.constantFrom('', '', '', 'light', 'annotated', 'annotated', 'newer', 'nested', 'renamed'), {
    maxLength: 2,
  }),
});

/** Each commit has the branch `c<index>`. */
function randomHistory(t, seed, { isSkewed = true, tagEvery = 1 } = {}) {
  const repository = createRawRepository(t);
  const ids = [];
  fc.sample(randomCommit, { seed, numRuns: SIZE, unbiased: true }).forEach(({ stepsBack, skew, tags }, index) => {
    const parents = stepsBack.filter((steps) => steps <= index).map((steps) => ids[index - steps]);
    const date = `${1_700_000_000 + index + (isSkewed ? skew : 0)} +0000`;
    ids.push(repository.addCommit({ parents, date, message: `${index}\n` }));
    repository.setRef(`refs/heads/c${index}`, ids[index]);
    for (const kind of index % tagEvery === 0 ? tags.filter(Boolean) : [])
      addTag(repository, kind, `${kind}${index}`, ids[index]);
  });
  return { ...repository, ids };
}

function addTag(repository, kind, name, target) {
  const date = kind === 'newer' ? '1800000000 +0000' : undefined;
  let oid =
    kind === 'light' ? target : repository.addTag({ target, name: kind === 'renamed' ? `was-${name}` : name, date });
  if (kind === 'nested') oid = repository.addTag({ target: oid, type: 'tag', name });
  repository.setRef(`refs/tags/${name}`, oid);
}

/** Ways to store or alter a history. The last three make git ignore a commit-graph. */
const VARIANTS = {
  'no commit-graph': () => {},
  'a chained commit-graph over part of it': ({ directory, ids }) => {
    for (const tip of [ids[30], ids[65]]) {
      git(directory, ['commit-graph', 'write', '--split=no-merge', '--stdin-commits'], { input: `${tip}\n` });
    }
  },
  shallow: ({ write, ids }) => write('shallow', `${ids[40]}\n${ids[52]}\n`),
  grafts: ({ write, ids }) => write('info/grafts', `${ids[50]} ${ids[3]} ${ids[20]}\n${ids[70]}\n`),
  'replace refs': ({ directory, ids }) => {
    git(directory, ['commit-graph', 'write', '--reachable']);
    git(directory, ['replace', '--graft', ids[60], ids[5], ids[33]]);
  },
};

/** Git's own --merged and --contains stop early under clock skew; the full parent lists are the truth. */
function ancestorsByCommit(directory) {
  const ancestors = new Map();
  for (const line of git(directory, ['rev-list', '--branches', '--parents', '--topo-order', '--reverse'])
    .trim()
    .split('\n')) {
    const [oid, ...parents] = line.split(' ');
    ancestors.set(oid, new Set([oid, ...parents.flatMap((parent) => [...ancestors.get(parent)])]));
  }
  return ancestors;
}

Object.entries(VARIANTS).forEach(([variant, apply], seed) => {
  t.test(`a skewed history with ${variant}`, needsGit, async (t) => {
    const history = randomHistory(t, seed, { tagEvery: 1 + seed });
    const { directory, ids } = history;
    apply(history);
    const ancestors = ancestorsByCommit(directory);
    const listed = (...filters) =>
      new Set(tool(directory, ['for-each-ref', '--format=%(objectname)', ...filters, 'refs/heads']).match(/\w+/g));
    const reaches = (from, to) => ancestors.get(ids[from]).has(ids[to]);
    const where = (holds) => new Set(ids.filter((_, index) => holds(index)));
    t.strictSame(
      listed('--merged=c85', '--merged=c44'),
      where((n) => reaches(85, n) || reaches(44, n)),
    );
    t.strictSame(
      listed('--contains=c20', '--contains=c47'),
      where((n) => reaches(n, 20) || reaches(n, 47)),
    );
    t.strictSame(
      listed('--no-merged=c62', '--no-contains=c68'),
      where((n) => !reaches(62, n) && !reaches(n, 68)),
    );

    const counts = '--format=%(refname) %(ahead-behind:c89) %(ahead-behind:c41)';
    assertSameListing(t, directory, [counts]);
    assertSameListing(t, directory, [counts, 'refs/heads/c*7']);
    const bases = [89, 78, 63, 50, 34, 12].map((index) => `%(is-base:c${index})`).join('');
    assertSameListing(t, directory, [`--format=%(refname)${bases}`, 'refs/heads/c*[48]']);
    assertSameListing(t, directory, [
      '--format=%(refname) %(describe) %(describe:tags,abbrev=5)',
      'refs/heads/c*[158]',
    ]);
  });
});

t.test('describe options, on commits and tags', needsGit, async (t) => {
  const { directory } = randomHistory(t, 11, { isSkewed: false });
  const options = [
    'abbrev=0',
    'abbrev=1',
    'abbrev=99',
    'tags,match=l*,match=*1',
    'exclude=a*,exclude=ne*',
    'match=none',
  ];
  const format = `--format=%(refname) ${options.map((option) => `%(describe:${option})`).join(' ')}`;
  assertSameListing(t, directory, [format, 'refs/heads/c*3', 'refs/tags/*1']);
});

t.test('tracking counts', needsGit, async (t) => {
  const { directory } = randomHistory(t, 12, { isSkewed: false });
  const config = Array.from({ length: SIZE }, (_, index) => [
    `branch.c${index}.remote=.`,
    `branch.c${index}.merge=refs/heads/c${(index * 7) % (SIZE + 5)}`,
  ]).flat();
  const args = ['--format=%(refname) %(upstream:track) %(upstream:trackshort)'];
  t.match(assertSameListing(t, directory, args, { config }).stdout, /ahead \d+, behind \d+/);
});

t.test('a history deeper than the call stack', needsGit, async (t) => {
  const { directory } = createRawRepository(t);
  const commit = 'commit refs/heads/main\ncommitter C <c@example.com> 1700000000 +0000\ndata 0\n';
  const input = `${commit}reset refs/tags/root\nfrom refs/heads/main\n${commit.repeat(12_000)}`;
  git(directory, ['fast-import', '--quiet'], { input });
  const format = '--format=%(ahead-behind:root) %(is-base:root) %(describe:tags)';
  t.match(assertSameListing(t, directory, [format, '--contains=root', '--merged=main']).stdout, 'root-12000-g');
});

t.test('grafts that make a loop', needsGit, async (t) => {
  const { directory, addCommit, setRef, write } = createRawRepository(t);
  const [first, other] = [addCommit(), addCommit({ message: 'other\n' })];
  const second = addCommit({ parents: [first] });
  setRef('refs/heads/loop', second);
  setRef('refs/tags/other', other);
  write('info/grafts', `${first} ${second}\n`);
  const format = '--format=%(refname)%(is-base:other)%(describe:tags)';
  const args = ['for-each-ref', format, '--no-contains=other', '--merged=loop'];
  t.equal(tool(directory, args), 'refs/heads/loop\n');
  t.match(tryTool(directory, ['for-each-ref', '--format=%(ahead-behind:other)']), {
    status: 128,
    stderr: /is its own ancestor/,
  });
});
