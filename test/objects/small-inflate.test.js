const zlib = require('node:zlib');
const fc = require('fast-check');
const t = require('tap');
const { inflateSmall } = require('../../build/objects/small-inflate');

const { Z_DEFAULT_STRATEGY, Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE } = zlib.constants;
const SETTINGS = { seed: 18, numRuns: process.env.EXHAUSTIVE_TESTS ? 50_000 : 600 };

/** Repeated pieces give matches of every length, and rare bytes among common ones give long codes. */
const content = fc
  .array(fc.tuple(fc.uint8Array({ maxLength: 40, size: 'max' }), fc.constantFrom(1, 1, 2, 9, 90)), { maxLength: 24 })
  .map((pieces) => Buffer.concat(pieces.flatMap(([bytes, count]) => Array(count).fill(bytes))));
const options = fc.record({
  level: fc.constantFrom(0, 1, 6, 9),
  memLevel: fc.constantFrom(1, 8),
  strategy: fc.constantFrom(Z_DEFAULT_STRATEGY, Z_DEFAULT_STRATEGY, Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE),
});

t.test('it inflates what zlib deflates, whole or up to any length', async (t) => {
  const property = fc.property(content, options, fc.nat(), (bytes, settings, cut) => {
    const deflated = zlib.deflateSync(bytes, settings);
    const length = cut % 2 === 0 ? bytes.length : cut % (bytes.length + 1);
    const output = Buffer.alloc(length);
    const { outcome, inputUsed, outputUsed } = inflateSmall(Buffer.concat([deflated, Buffer.from('more')]), output);
    const endsRight = length < bytes.length ? outcome === 'full' : outcome === 'ended' && inputUsed === deflated.length;
    return endsRight && outputUsed === length && output.equals(bytes.subarray(0, length));
  });
  t.doesNotThrow(() => fc.assert(property, SETTINGS));
});

t.test('of damaged streams, it accepts only what zlib accepts', async (t) => {
  const property = fc.property(content, options, fc.nat(), fc.boolean(), (bytes, settings, place, isCut) => {
    const sound = zlib.deflateSync(bytes, settings);
    const at = (place >> 3) % sound.length;
    const damaged = isCut ? sound.subarray(0, at) : sound.with(at, sound[at] ^ (1 << (place & 7)));
    const output = Buffer.alloc(bytes.length);
    const { outcome, outputUsed } = inflateSmall(damaged, output);
    return outcome !== 'ended' || zlib.inflateSync(damaged).equals(output.subarray(0, outputUsed));
  });
  t.doesNotThrow(() => fc.assert(property, SETTINGS));
});
