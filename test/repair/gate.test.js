// The gate and the planner are given remedies that are wrong on purpose. Nothing may be lost by them.
const fs = require('node:fs');
const t = require('tap');
const { openStore } = require('../../build/formats/open-store');
const { removal, treeRemoval, writing } = require('../../build/refs/damage/file-change');
const { directRef } = require('../../build/refs/ref');
const { BASE_ENV, needsGit } = require('../support/processes');
const { FORMATS, filesIn } = require('../support/repositories');
const { sampleRepository } = require('./support');

const remedies = new Map();
const { repairRefs } = t.mockRequire('../../build/repair/repair.js', {
  '../../build/repair/remedies/index.js': {
    remedyFor: ({ problems }) => remedies.get(problems[0].subject) ?? { advice: 'not under test' },
  },
});

/** Repairs one foreign file for each remedy, with that remedy in the place of the right one. */
async function repairWith(repo, wrongRemedies, { apply = true } = {}) {
  remedies.clear();
  for (const [index, remedy] of wrongRemedies.entries()) {
    const name = `refs/junk ${index}`;
    repo.write(name, 'junk');
    const changes = [...(remedy.changes ?? []), removal(repo.at(name))];
    remedies.set(name, { stage: 'leftovers', action: `do thing ${index}`, ...remedy, changes });
  }
  const before = filesIn(repo.gitDir);
  const reporter = { error() {}, warning() {}, hint() {} };
  const store = openStore({ cwd: repo.directory, env: BASE_ENV, reporter, tolerateDamage: true });
  const steps = [];
  try {
    return { ...(await repairRefs(store, { apply, onStep: (step) => steps.push(step) })), steps, before };
  } finally {
    store.close();
  }
}

const edit = (name, value, rest) => ({ worktreeId: undefined, name, value, ...rest });

function stashTwice(repo) {
  repo.commitFile('file');
  for (const text of ['first', 'second']) {
    fs.writeFileSync(`${repo.directory}/file`, text);
    repo.git('stash', '-q');
  }
  return repo.git('stash', 'list', '--format=%H').split('\n');
}

for (const format of FORMATS) {
  t.test(`what wrong edits would orphan is kept, and only that (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    const stashes = stashTwice(repo);
    repo.git('tag', '-am', 'three', 'v3');
    const [idea, tag, old] = repo.git('rev-parse', 'topic/idea', 'v3', 'old').split('\n');
    const edits = [
      edit('refs/heads/topic/idea', directRef('refs/heads/topic/idea', old)),
      edit('refs/stash', 'deleted', { reflog: 'deleted' }),
      edit('refs/tags/loose', 'deleted'),
      edit('refs/tags/v3', 'deleted'),
    ];
    const planned = await repairWith(repo, [{ edits }], { apply: false });
    t.strictSame(filesIn(repo.gitDir), planned.before, 'a review changes nothing');
    const { steps, before } = await repairWith(repo, [{ edits }]);
    t.strictSame(repo.recovered().sort(), [idea, tag, ...stashes].sort());
    t.strictSame(steps, planned.steps, 'the plan said so');
    t.equal(steps[0].notes.length, 4);
    t.equal(repo.tool('refs', 'repair', '--undo').status, 0);
    t.strictSame(filesIn(repo.gitDir), before);
  });
}

const UNDONE = {
  'removes HEAD': ['files', (repo) => [removal(repo.at('HEAD'))], /could no longer open the repository/],
  "removes a worktree's HEAD": [
    'files',
    (repo) => [removal(repo.at('worktrees/linked/HEAD'))],
    /the worktree 'linked'/,
  ],
  'removes a loose ref': [
    'files',
    (repo) => [removal(repo.at('refs/tags/loose'))],
    /refs\/tags\/loose' would no longer/,
  ],
  'cuts packed-refs': [
    'files',
    (repo) => [writing(repo.at('packed-refs'), repo.read('packed-refs').replace(/^.* refs\/tags\/w-light\n/m, ''))],
    /w-light' would no longer resolve/,
  ],
  'garbles packed-refs': ['files', (repo) => [writing(repo.at('packed-refs'), 'garbage')], /could no longer be read/],
  'overwrites a branch': [
    'files',
    (repo) => [writing(repo.at('refs/heads/topic/idea'), `${repo.git('rev-parse', 'old')}\n`)],
    /nothing would lead to \w+ from 'refs\/heads\/topic\/idea'/,
  ],
  "empties the stash's reflog": [
    'files',
    (repo) => stashTwice(repo) && [writing(repo.at('logs/refs/stash'), '')],
    /nothing would lead to \w+ from 'refs\/stash'/,
  ],
  'names the other format': [
    'reftable',
    (repo) => [writing(repo.at('config'), repo.read('config').replace('= reftable', '= files'))],
    /would no longer resolve/,
  ],
  'removes the tables': ['reftable', (repo) => treeRemoval(repo.at('reftable')), /no longer/],
};

for (const [title, [format, changesOf, reason]] of Object.entries(UNDONE)) {
  t.test(`a remedy that ${title} is undone`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format, worktree: title.includes('worktree') });
    const { steps, undecided, errors, before } = await repairWith(repo, [{ changes: changesOf(repo) }]);
    t.strictSame([steps, errors], [[], 1]);
    t.match(undecided[0].advice, reason);
    t.strictSame(filesIn(repo.gitDir), before);
  });
}

t.test("deleting HEAD's branch is undone, unless the plan moves HEAD too", needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('checkout', '-q', 'topic/idea');
  const deletion = edit('refs/heads/topic/idea', 'deleted', { reflog: 'deleted' });
  t.match((await repairWith(repo, [{ edits: [deletion] }])).undecided[0].advice, /'HEAD' would no longer resolve/);
  const head = edit('HEAD', { kind: 'symbolic', name: 'HEAD', target: 'refs/heads/main' });
  t.match(await repairWith(repo, [{ edits: [deletion, head] }]), { stepCount: 1, errors: 0 });
});

t.test('one harmful step does not hold back the others of its round', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const { steps, undecided, before } = await repairWith(repo, [
    {},
    {},
    {},
    { changes: [removal(repo.at('HEAD'))] },
    {},
  ]);
  t.strictSame(steps.map(({ action }) => action).sort(), ['do thing 0', 'do thing 1', 'do thing 2', 'do thing 4']);
  t.match(undecided, [{ findings: [{ subject: 'refs/junk 3' }] }]);
  t.equal(repo.read('HEAD'), before.HEAD);
  t.equal(repo.tool('refs', 'repair', '--undo').status, 0);
  t.strictSame(filesIn(repo.gitDir), before);
});

t.test('steps are taken in the order of their stages, and none twice', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const stages = ['stubs', 'locks', 'values'].map((stage) => ({ stage }));
  const { steps } = await repairWith(repo, stages);
  t.strictSame(
    steps.map(({ action }) => action),
    ['do thing 1', 'do thing 2', 'do thing 0'],
  );
  const useless = { changes: [writing(repo.at('refs/junk 0'), 'junk')] };
  t.match(await repairWith(repo, [useless]), { stepCount: 1, undecided: [{ advice: /still so after the repair/ }] });
});

t.test('no ref is moved from an object that may only be out of reach', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const old = repo.git('rev-parse', 'old');
  repo.remove(repo.object('topic/idea'));
  repo.write('objects/info/alternates', `${repo.directory}/unmounted\n`);
  const edits = [edit('refs/heads/topic/idea', directRef('refs/heads/topic/idea', old))];
  const { steps, undecided, before } = await repairWith(repo, [{ edits }]);
  t.strictSame(steps, []);
  t.match(undecided.at(-1).advice, /may not be lost: .*unmounted/);
  t.strictSame(filesIn(repo.gitDir), before);
});

t.test('refs that another process deletes during every round are not blamed on the repair', needsGit, async (t) => {
  const repo = sampleRepository(t);
  for (let count = 0; count < 10; count++) repo.git('tag', `busy-${count}`);
  const fill = (sink) => {
    repo.git('tag', '-d', repo.git('tag', '--list', 'busy-*').split('\n')[0]);
    sink.write('new');
  };
  const changes = [{ kind: 'write', path: repo.at('description'), fill }];
  t.match(await repairWith(repo, [{ changes }]), { stepCount: 1, errors: 0 });
  t.equal(repo.read('description'), 'new');
});
