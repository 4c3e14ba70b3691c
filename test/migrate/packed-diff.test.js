const fc = require('fast-check');
const tap = require('tap');
const { PackedText } = require('../../build/formats/packed/packed-text');
const { memorySource } = require('../../build/os/byte-source');
const { SHA1 } = require('../../build/base/object-id');
const { changedPackedNames } = require('../../build/formats/files/migration/packed-diff');

const nameOf = (number) => `refs/n/${String(number).padStart(5, '0')}`;
const RECORDS = [
  () => '',
  (name) => `${'a'.repeat(40)} ${name}\n`,
  (name) => `${'b'.repeat(40)} ${name}\n`,
  (name) => `${'a'.repeat(40)} ${name}\n^${'c'.repeat(40)}\n`,
];

function fileOf(kinds) {
  const text = kinds.map((kind, number) => RECORDS[kind](nameOf(number))).join('');
  return new PackedText(memorySource(Buffer.from(text, 'latin1')), 0, SHA1, 'packed-refs');
}

tap.test('finds exactly the records that differ, across chunks', async (t) => {
  const edits = fc.array(fc.tuple(fc.nat(4999), fc.nat(3)), { maxLength: 40 });
  for (const [size, changes] of fc.sample(fc.tuple(fc.constantFrom(0, 1, 30, 5000), edits), { seed: 3, numRuns: 60 })) {
    const older = Array.from({ length: size + 1 }, (_, number) => (number * 7) % 4);
    const newer = [...older];
    for (const [number, kind] of changes) newer[number % newer.length] = kind;
    const expected = older.flatMap((kind, number) => (kind === newer[number] ? [] : nameOf(number)));
    t.strictSame([...changedPackedNames(fileOf(older), fileOf(newer))], expected);
  }
});
