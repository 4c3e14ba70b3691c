// The comparer and the search for colliding names, against the plain way of doing the same.
const fc = require('fast-check');
const tap = require('tap');
const { cursorOver } = require('../../build/base/cursor');
const { refDifferences, reflogDifferences } = require('../../build/migrate/compare');
const { proveLookups } = require('../../build/migrate/proof');
const { NameCollisions } = require('../../build/refs/name-collisions');

const name = fc.string({ unit: fc.constantFrom(...'aAb/'), minLength: 1, maxLength: 4 });
const store = fc.dictionary(name, fc.array(fc.nat(1), { maxLength: 2 }));
const namesOf = (...stores) => [...new Set(stores.flatMap(Object.keys))].sort();

const refsOf = (values) =>
  cursorOver(namesOf(values).map((name) => ({ kind: 'direct', name, oid: `${values[name]}` })));
const reflogsOf = (values) => ({
  reflogNames: () => cursorOver(namesOf(values)),
  reflog: (name) => cursorOver(values[name].map((time) => ({ time }))),
});

async function collect(differences, describe) {
  const found = [];
  for await (const difference of differences) found.push(describe(difference));
  return found;
}

tap.test('two stores differ in just the refs and reflogs that are reported', async (t) => {
  for (const [older, newer] of fc.sample(fc.tuple(store, store), { seed: 1, numRuns: 60 })) {
    const kindOf = (before, after) => (!before ? 'added' : !after ? 'removed' : 'changed');
    const expected = namesOf(older, newer)
      .filter((name) => `${older[name]}` !== `${newer[name]}`)
      .map((name) => `${name} ${kindOf(older[name], newer[name])}`);
    const refs = refDifferences(refsOf(older), refsOf(newer));
    t.strictSame(await collect(refs, ({ name, before, after }) => `${name} ${kindOf(before, after)}`), expected);
    const reflogs = reflogDifferences(reflogsOf(older), reflogsOf(newer));
    t.strictSame(await collect(reflogs, ({ name, kind }) => `${name} ${kind}`), expected);
  }
});

tap.test('a copy in which a lookup misses a ref fails the proof', async (t) => {
  const source = { read: (name) => ({ kind: 'symbolic', name, target: 'refs/heads/main' }) };
  t.doesNotThrow(() => proveLookups(source, source, ['HEAD']));
  t.throws(() => proveLookups(source, { read: () => undefined }, ['HEAD']), /does not match .* 'HEAD'/);
});

tap.test('a collision is found in one pass whenever two names or folders differ only in case', async (t) => {
  const fold = (text) => text.toLowerCase();
  for (const names of fc.sample(store, { seed: 2, numRuns: 100 }).map((values) => namesOf(values))) {
    const paths = new Set(
      names.flatMap((name) => name.split('/').map((_, at, parts) => parts.slice(0, at + 1).join('/'))),
    );
    const collisions = new NameCollisions(fold);
    t.equal(
      names.some((name) => collisions.add(name)),
      new Set([...paths].map(fold)).size < paths.size,
      `${names}`,
    );
  }
});
