const fc = require('fast-check');
const t = require('tap');
const { compareBytes } = require('../../build/base/bytes');
const { NameOrder, sortedByName } = require('../../build/base/sort-by-name');

t.test('it agrees with a stable sort by comparison', async (t) => {
  const name = fc.string({ unit: fc.constantFrom('\0', 'a', '/', '\xff', 'refs/heads/'), maxLength: 6 });
  const property = fc.property(fc.array(name, { maxLength: 300, size: 'max' }), (names) => {
    const items = names.map((name) => ({ name }));
    const expected = items.toSorted((a, b) => compareBytes(a.name, b.name));
    const order = new NameOrder(names);
    return (
      sortedByName(items).every((item, at) => item === expected[at]) &&
      names.every((name, index) => order.names[index] === name) &&
      order.repeated === expected.find(({ name }, at) => name === expected[at + 1]?.name)?.name
    );
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 18, numRuns: 200 }));
});

t.test('among many names, it finds a repeated one only where there is one', async (t) => {
  const names = Array.from({ length: 500 }, (_, number) => `refs/tags/${(number * 7) % 500}`);
  t.equal(new NameOrder(names).repeated, undefined);
  t.equal(new NameOrder([...names, 'refs/tags/9', 'refs/tags/41', 'refs/tags/410']).repeated, 'refs/tags/41');
});
