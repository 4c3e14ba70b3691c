const assert = require('node:assert');
const fc = require('fast-check');
const t = require('tap');
const { jsonLine } = require('../../build/text/json');

const decode = (line) => JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(Buffer.from(line, 'latin1')));

/** The way back that docs/listing.md describes. */
function bytesOf(text) {
  const parts = [...text].map((character) => {
    const code = character.codePointAt(0);
    return code >= 0xdc80 && code <= 0xdcff ? Buffer.of(code - 0xdc00) : Buffer.from(character);
  });
  return Buffer.concat(parts).toString('latin1');
}

t.test('any bytes come back, on one line with no raw control character', async (t) => {
  const fragment = fc.oneof(fc.uint8Array({ maxLength: 4 }), fc.string({ unit: 'binary', maxLength: 2 }));
  const bytes = fc
    .array(fragment)
    .map((parts) => Buffer.concat(parts.map((part) => Buffer.from(part))).toString('latin1'));
  const property = fc.property(bytes, (value) => {
    const line = jsonLine([value]);
    assert.equal(bytesOf(decode(line)[0]), value);
    assert.doesNotMatch(line.slice(0, -1), /[\x00-\x1f\x7f]|\xc2[\x80-\x9f]/);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 3000 }));
});

t.test('UTF-8 is text, and what only resembles it is not', async (t) => {
  t.equal(jsonLine(['\xc3\xa9\xf0\x9f\x98\x80']), '["\xc3\xa9\xf0\x9f\x98\x80"]\n');
  t.equal(jsonLine(['\xe9', '\xc0\x80', '\xed\xb2\x80']), '["\\udce9","\\udcc0\\udc80","\\udced\\udcb2\\udc80"]\n');
  t.equal(jsonLine(['\x1b\x7f\xc2\x9b\xe2\x80\xa8']), '["\\u001b\\u007f\\u009b\\u2028"]\n');
});

t.test('nested data keeps its shape', async (t) => {
  t.equal(jsonLine({ a: [1, true, null], b: undefined, 'c"': { d: '' } }), '{"a":[1,true,null],"c\\"":{"d":""}}\n');
});
