const zlib = require('node:zlib');
const t = require('tap');
const { startsWithChecksum } = require('../../build/objects/pack/entry-checksum');

/** A gzip stream ends with the CRC-32 of its content, and then its length. */
const crcOf = (bytes) => zlib.gzipSync(bytes).subarray(-8).readInt32LE(0);

t.test('an entry of any length is recognised by its CRC, and not once a bit of it has changed', async (t) => {
  const bytes = Uint8Array.from({ length: 48 }, (_, index) => index * index * 37 + 200);
  for (let length = 1; length <= 40; length++) {
    const checksum = crcOf(bytes.subarray(0, length));
    const damaged = bytes.with(length - 1, bytes[length - 1] ^ 0x80);
    t.same([startsWithChecksum(bytes, checksum), startsWithChecksum(damaged, checksum)], [true, false], `${length}`);
  }
});
