const zlib = require('node:zlib');
const fc = require('fast-check');
const t = require('tap');

const MODULE = '../../build/base/native-zlib';
const { inflateWithPako } = require('../../build/base/pako-zlib');

const noise = (length, seed) => Buffer.from(fc.sample(fc.noBias(fc.nat(255)), { seed, numRuns: length }));
const TEXT = Buffer.concat(Array(4).fill(noise(100, 2)));
const STREAM = Buffer.concat([zlib.deflateSync(TEXT), Buffer.from('the next block')]);

function inflated(inflate, input, room) {
  const output = Buffer.alloc(room);
  const { inputUsed, ...result } = inflate(input, output);
  // How far an inflater has read ahead in a stream that goes on is its own affair.
  return { ...result, ...(result.outcome === 'ended' && { inputUsed }), output: output.subarray(0, result.outputUsed) };
}

/** After this much input, node:zlib takes over from pako. */
const switchToNative = ({ inflateInto }) => inflateInto(Buffer.concat([STREAM], 1 << 20), Buffer.alloc(500));

function checkAgainstPako(t, { inflateInto, deflateQuickly }) {
  const damaged = Array.from(STREAM, (byte, at) => [STREAM.with(at, byte ^ 4), 401]);
  const cut = Array.from(STREAM, (_, at) => [STREAM.subarray(0, at), 401]);
  const cases = [...damaged, ...cut, ...[1, 399, 400, 401, 500].map((room) => [STREAM, room])];
  t.strictSame(
    cases.map((args) => inflated(inflateInto, ...args)),
    cases.map((args) => inflated(inflateWithPako, ...args)),
  );
  const inputs = [Buffer.alloc(0), TEXT, noise(40_000, 1), Buffer.alloc(100_000, 7), TEXT];
  t.strictSame(
    inputs.map((input) => zlib.inflateSync(deflateQuickly(input))),
    inputs,
  );
  t.ok(deflateQuickly(TEXT).length < 200, 'repeats shrink');
}

t.test('the reused streams give what pako gives, for sound, damaged and cut input', async (t) => {
  const native = require(MODULE);
  switchToNative(native);
  checkAgainstPako(t, native);
});

t.test('this Node.js has the handle, so that sound streams never fall back to pako', async (t) => {
  const unused = () => t.fail('pako was used');
  const pako = { deflatedSizeBound: () => 1000, inflateWithPako: unused, deflateAsGit: unused };
  const native = t.mockRequire(MODULE, { '../../build/base/pako-zlib': pako });
  t.equal(switchToNative(native).outputUsed, TEXT.length);
  t.strictSame(zlib.inflateSync(native.deflateQuickly(TEXT)), TEXT);
});

t.test('without the handle, pako does the work', async (t) => {
  const native = t.mockRequire(MODULE, { 'node:zlib': { createInflate: () => ({}), createDeflate: () => ({}) } });
  switchToNative(native);
  checkAgainstPako(t, native);
});
