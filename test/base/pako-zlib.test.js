const { deflateSync } = require('node:zlib');
const fc = require('fast-check');
const pako = require('pako');
const t = require('tap');
const { deflateAsGit, inflateWithPako } = require('../../build/base/pako-zlib');

const SEEDED = { seed: 11, numRuns: 300 };
const around = (length) => ({ minLength: length - 40, maxLength: length + 40, size: 'max' });
const inputs = fc
  .oneof(
    fc.uint8Array({ maxLength: 300, size: 'max' }),
    fc.uint8Array(around(1000)),
    fc.uint8Array({ ...around(1000), max: 1 }),
    fc.uint8Array({ ...around(3000), max: 20 }),
  )
  .map((bytes) => Buffer.from(bytes));

t.test('small and large inputs deflate to the bytes of stock zlib at level 9', async (t) => {
  const stock = (input) => pako.deflate(input, { level: 9, legacyHash: true });
  const property = fc.property(inputs, (input) => Buffer.from(stock(input)).equals(deflateAsGit(input)));
  t.doesNotThrow(() => fc.assert(property, SEEDED));
});

t.test('inflating tells a whole stream from one that is longer, cut short or damaged', async (t) => {
  const text = Buffer.from('a line of text\n'.repeat(20));
  const stream = deflateSync(text);
  const output = Buffer.alloc(text.length + 1);
  const whole = inflateWithPako(Buffer.concat([stream, Buffer.from('more')]), output);
  t.same(whole, { outcome: 'ended', inputUsed: stream.length, outputUsed: text.length, fault: '' });
  t.same(output.subarray(0, -1), text);
  t.equal(inflateWithPako(stream, Buffer.alloc(32)).outcome, 'full');
  t.equal(inflateWithPako(stream.subarray(0, 10), output).outcome, 'cut-short');
  const wrongChecksum = Buffer.concat([stream.subarray(0, -1), Buffer.of(stream.at(-1) ^ 1)]);
  t.equal(inflateWithPako(wrongChecksum, output).outcome, 'failed');
});
