// What RefBackend promises, asked of each of the three backends.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { cursorOver, drain } = require('../../build/base/cursor');
const { REF_FORMATS } = require('../../build/formats');
const { PackedBackend } = require('../../build/formats/packed/packed-backend');
const { ALL_NAMES } = require('../../build/refs/name-range');
const { openInProcess } = require('../support/in-process');
const { needsGit } = require('../support/processes');
const { createRepository, filesIn, scratchDirectory } = require('../support/repositories');
const { direct, entry, transact } = require('./support');

// The disk passes for NFS, where `stat` may be out of date. Its type is asked for only once.
fs.statfsSync = () => ({ type: 0x6969 });

const BACKENDS = [
  ...Object.values(REF_FORMATS).map(({ name, open }) => ({ name, format: name, open, holdsEverything: true })),
  { name: 'packed', format: 'files', open: (options) => new PackedBackend(options), holdsEverything: false },
];

const idOf = (number) => number.toString(16).padStart(40, 'a');
const [A, B, C] = ['refs/heads/a', 'refs/heads/b/1', 'refs/tags/c'];
const valueOf = (ref) => ref && `${ref.name} ${ref.oid ?? ref.target}`;
const listing = (backend) => [...drain(backend.refs(ALL_NAMES))].filter(({ name }) => name !== 'HEAD').map(valueOf);
const entriesOf = (backend, name, order = 'oldest-first') => [...drain(backend.reflog(name, order))];
const history = (length) => Array.from({ length }, (_, at) => entry(idOf(at), idOf(at + 1), `entry ${at}`));

function contractOf(t, { format, open, holdsEverything }) {
  const { store } = openInProcess(t, createRepository(t, { format, commits: 0 }).directory);
  const { repository } = store;

  /** A new store, seen through two backends, as two processes would see it. */
  async function createStore(t, refs = [], reflogs = {}) {
    const options = { repository, directory: scratchDirectory(t), isLinkedWorktree: false };
    const [backend, other] = [0, 1].map(() =>
      open({ ...options, policy: repository.writePolicy, objects: { has: () => true, peeledValue: () => null } }),
    );
    t.teardown(() => [backend, other].forEach((each) => each.close()));
    await backend.load({
      refs: cursorOver(refs),
      reflogs: Object.entries(reflogs).map(([name, entries]) => ({
        name,
        entries: (order) => cursorOver(order === 'oldest-first' ? entries : entries.toReversed()),
      })),
      longestReflog: Math.max(0, ...Object.values(reflogs).map(({ length }) => length)),
    });
    return { backend, other, directory: options.directory };
  }

  t.test('after any transactions and optimizing, lookups, seeks and listings agree with a map', async (t) => {
    const name = fc.tuple(fc.constantFrom('a/', 'a-', 'b/c/', '\xe9'), fc.nat(12)).map(([a, b]) => `refs/x/${a}${b}`);
    const changes = fc.uniqueArray(fc.tuple(name, fc.option(fc.nat(9), { freq: 3 })), { selector: ([key]) => key });
    const rounds = fc.array(fc.record({ changes, probe: name, optimizes: fc.boolean() }), { maxLength: 8 });
    const property = fc.asyncProperty(rounds, async (rounds) => {
      const { backend, other } = await createStore(t);
      const model = new Map();
      for (const { changes, probe, optimizes } of rounds) {
        await transact(backend, new Map(changes).keys(), (transaction) => {
          for (const [name, value] of changes) {
            assert.equal(valueOf(transaction.read(name)), model.get(name));
            if (value === null) transaction.deleteRef(name);
            else transaction.setRef(name, direct(name, idOf(value)));
            model.set(name, value === null ? undefined : `${name} ${idOf(value)}`);
          }
        });
        if (optimizes) await backend.optimize({ auto: false, prune: true, selects: () => true });
        const names = [...model.keys()].filter((name) => model.get(name)).sort();
        assert.deepEqual(
          listing(other),
          names.map((name) => model.get(name)),
        );
        assert.equal(valueOf(other.read(probe)), model.get(probe));
        const cursor = other.refs(ALL_NAMES);
        cursor.seek(probe);
        assert.equal(
          cursor.next()?.name,
          names.find((name) => name >= probe),
        );
        cursor.close();
        await transact(other, [probe], (transaction) =>
          assert.equal(
            transaction.firstNameUnder('refs/x/b/'),
            names.find((name) => name.startsWith('refs/x/b/')),
          ),
        );
      }
    });
    await t.resolves(fc.assert(property, { seed: 13, numRuns: 25 }));
  });

  t.test('nothing shows before the commit, and a release without one leaves no trace', async (t) => {
    const { backend, other, directory } = await createStore(t, [direct(A, idOf(1)), direct(C, idOf(3))]);
    const [files, refs] = [filesIn(directory), listing(other)];
    const transaction = backend.begin();
    t.equal(valueOf(await transaction.lock(A)), `${A} ${idOf(1)}`);
    t.equal(await transaction.lock(B), undefined);
    t.equal(transaction.hasChanges, false);
    transaction.deleteRef(A);
    transaction.setRef(B, direct(B, idOf(2)));
    await transaction.prepare();
    t.equal(transaction.hasChanges, true);
    t.same([listing(other), transaction.read(B)], [refs, undefined]);
    await t.rejects(transact(other, [A], assert.fail), { code: 'LOCKED' }, 'other writers are kept out');
    transaction.release();
    t.same(filesIn(directory), files);
  });

  t.test('a dropped change is forgotten, and closing the backend disturbs no transaction', async (t) => {
    const { backend } = await createStore(t, [direct(A, idOf(1))]);
    await transact(backend, [A, C], (transaction) => {
      transaction.deleteRef(A);
      transaction.setRef(C, direct(C, idOf(3)));
      transaction.drop(A);
      backend.close();
    });
    t.same(listing(backend), [`${A} ${idOf(1)}`, `${C} ${idOf(3)}`]);
  });

  t.test('a cursor keeps its view through other writes and a close', async (t) => {
    const refs = Array.from({ length: 3000 }, (_, at) => direct(`refs/x/${1000 + at}`, idOf(at)));
    const { backend, other } = await createStore(t, refs);
    const cursor = backend.refs(ALL_NAMES);
    cursor.seek('refs/');
    backend.close();
    await transact(other, ['refs/x/3999'], (transaction) => transaction.deleteRef('refs/x/3999'));
    await other.optimize({ auto: false, prune: true, selects: () => true });
    t.equal([...drain(cursor)].length, 3000);
    t.equal(listing(backend).length, 2999);
  });

  t.test('a write does not trust what stat says', async (t) => {
    const { backend, other } = await createStore(t, [direct(A, idOf(1)), direct(C, idOf(3))]);
    const { statSync } = fs;
    const cache = new Map();
    fs.statSync = (path, options) => cache.get(path) ?? cache.set(path, statSync(path, options)).get(path);
    t.teardown(() => (fs.statSync = statSync));
    for (let count = 0; count < 2; count++) backend.read(A);
    await transact(other, [A], (transaction) => transaction.setRef(A, direct(A, idOf(2))));
    await other.optimize({ auto: false, prune: true, selects: () => true });
    await transact(backend, [A, C], (transaction) => {
      t.equal(transaction.read(A).oid, idOf(2));
      transaction.deleteRef(C);
    });
    fs.statSync = statSync;
    t.same(listing(other), [`${A} ${idOf(2)}`]);
  });

  t.test('a closed backend has no file open', { skip: !fs.existsSync('/proc/self/fd') }, async (t) => {
    const refs = Array.from({ length: 4000 }, (_, at) => direct(`refs/x/${1000 + at}`, idOf(at)));
    const { backend, directory } = await createStore(t, refs);
    const pathOf = (fd) => fs.existsSync(`/proc/self/fd/${fd}`) && fs.readlinkSync(`/proc/self/fd/${fd}`);
    const openFiles = () =>
      fs
        .readdirSync('/proc/self/fd')
        .map(pathOf)
        .filter((path) => String(path).startsWith(directory));
    backend.read(A);
    t.not(openFiles().length, 0);
    await transact(backend, ['refs/x/1000'], (transaction) => transaction.deleteRef('refs/x/1000'));
    await backend.optimize({ auto: false, prune: true, selects: () => true });
    t.same(
      openFiles().filter((path) => path.endsWith('(deleted)')),
      [],
      'nor has an open one any that it replaced',
    );
    backend.close();
    t.same(openFiles(), []);
  });

  if (!holdsEverything) {
    t.test('what it cannot hold is refused, not lost', async (t) => {
      const { backend } = await createStore(t);
      const refuses = (change) => t.rejects(transact(backend, [A], change), { code: 'UNSUPPORTED' });
      await refuses((transaction) => transaction.setRef(A, { kind: 'symbolic', name: A, target: C }));
      await refuses((transaction) => transaction.appendReflog(A, history(1)[0]));
      await t.rejects(createStore(t, [], { [A]: history(1) }), { code: 'UNSUPPORTED' });
      t.same([backend.hasReflog(A), entriesOf(backend, A), [...drain(backend.reflogNames())]], [false, [], []]);
    });
    return;
  }

  t.test('symbolic refs and reflogs come back as they were given', async (t) => {
    const exactTime = 2n ** 64n - 5n;
    const entries = [
      ...history(3),
      { ...entry(idOf(3), idOf(4), 'negative time'), time: Number(exactTime), exactTime },
    ];
    const link = { kind: 'symbolic', name: A, target: C };
    const { backend } = await createStore(t, [link], { [A]: entries.slice(0, 2), [B]: history(5), [C]: [] });
    await transact(backend, [A, B], (transaction) => {
      for (const added of entries.slice(2)) transaction.appendReflog(A, added);
      transaction.replaceReflog(B, entries.slice(1));
    });
    t.match(backend.read(A), link);
    t.same([...drain(backend.reflogNames())], [A, B, C]);
    t.same(
      [A, B, C].map((name) => entriesOf(backend, name)),
      [entries, entries.slice(1), []],
    );
    t.same(entriesOf(backend, A, 'newest-first'), entries.toReversed());
    await transact(backend, [A, C], (transaction) => [A, C].forEach((name) => transaction.deleteReflog(name)));
    t.same(
      [A, B, C].map((name) => backend.hasReflog(name)),
      [false, true, false],
    );
  });

  for (const length of [5, 9000]) {
    t.test(`pruning a reflog of ${length} entries`, async (t) => {
      const entries = history(length);
      const { backend } = await createStore(t, [], { [A]: entries, [C]: history(2) });
      const prune = (judge) => transact(backend, [A], (transaction) => transaction.pruneReflog(A, judge));
      const verdicts = entries.map((_, at) => [true, false, idOf(0)][at % 3]);
      const seen = [];
      const judged = ({ oldOid, newOid, time, message }) => ({ oldOid, newOid, time, message });
      await prune((each) => verdicts[seen.push(judged(each)) - 1]);
      const kept = entries.flatMap((each, at) => [each, [], { ...each, oldOid: idOf(0) }][at % 3]);
      t.equal(JSON.stringify(seen), JSON.stringify(entries.map(judged)), 'the judge sees each entry, oldest first');
      t.equal(JSON.stringify(entriesOf(backend, A)), JSON.stringify(kept));
      await prune(() => false);
      t.same([backend.hasReflog(A), entriesOf(backend, A), entriesOf(backend, C)], [true, [], history(2)]);
    });
  }
}

for (const backend of BACKENDS) t.test(backend.name, needsGit, async (t) => contractOf(t, backend));
