const fc = require('fast-check');
const t = require('tap');
const { compareBytes } = require('../../build/base/bytes');
const { sortedByName } = require('../../build/base/sort-by-name');

t.test('it agrees with a stable sort by comparison', async (t) => {
  const name = fc.string({ unit: fc.constantFrom('\0', 'a', '/', '\xff', 'refs/heads/'), maxLength: 6 });
  const property = fc.property(fc.array(name, { maxLength: 300, size: 'max' }), (names) => {
    const items = names.map((name) => ({ name }));
    const expected = items.toSorted((a, b) => compareBytes(a.name, b.name));
    return sortedByName(items).every((item, at) => item === expected[at]);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 18, numRuns: 200 }));
});
