const zlib = require('node:zlib');
const fc = require('fast-check');
const tap = require('tap');
const { inflateQuickly } = require('../../build/base/native-zlib');
const { inflateInto } = require('../../build/base/pako-zlib');
const { deflateQuickly } = require('../../build/base/quick-deflate');

/** Bytes that repeat nothing, from a seed. */
const noise = (length, seed) => Buffer.from(fc.sample(fc.noBias(fc.nat(255)), { seed, numRuns: length }));

tap.test('zlib reads back matches of every length, and at distances of every size', async (t) => {
  const start = noise(40_000, 1);
  const wrong = [];
  const check = (input, title) => zlib.inflateSync(deflateQuickly(input)).equals(input) || wrong.push(title);
  for (let length = 0; length < 300; length++) {
    const piece = start.subarray(0, length);
    check(Buffer.concat([piece, piece]), `length ${length}`);
    check(Buffer.alloc(length, length), `a run of ${length}`);
  }
  for (let power = 8; power <= 1 << 15; power *= 2) {
    for (const distance of [power - 1, power, power + 1, power * 1.5, power * 1.5 + 1]) {
      const piece = start.subarray(0, 6);
      check(Buffer.concat([piece, Buffer.alloc(distance - piece.length), piece]), `distance ${distance}`);
    }
  }
  check(start, 'noise');
  check(Buffer.from(start.map((byte) => byte | 0xc0)), 'only bytes with long codes');
  t.strictSame(wrong, []);
  t.ok(deflateQuickly(Buffer.concat(Array(10).fill(start.subarray(0, 400)))).length < 600, 'repeats shrink');
});

tap.test('the quick inflater gives what pako gives, for sound and damaged streams', async (t) => {
  const text = Buffer.concat(Array(4).fill(noise(100, 2)));
  const stream = Buffer.concat([zlib.deflateSync(text), Buffer.from('the next block')]);
  const inflated = (inflate, input, room) => {
    const output = Buffer.alloc(room);
    return { ...inflate(input, output), output };
  };
  // It leaves the first streams to pako, so these cases come after a hundred others.
  const damaged = Array.from(stream, (byte, at) => [Buffer.from(stream).fill(byte ^ 4, at, at + 1), 400]);
  for (const [input, room] of [
    ...damaged,
    [stream, 400],
    [stream, 399],
    [stream, 500],
    [stream.subarray(0, 50), 400],
  ]) {
    t.strictSame(inflated(inflateQuickly, input, room), inflated(inflateInto, input, room));
  }
});
