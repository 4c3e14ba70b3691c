const POLYNOMIAL = 0xedb88320 | 0;

/** Four tables of 256: what a byte adds to a CRC when three, two, one or no bytes follow it. */
let remainders: Int32Array | undefined;

function makeRemainders(): Int32Array {
  const table = new Int32Array(4 * 256);
  for (let byte = 0; byte < 256; byte++) {
    for (let place = 3, crc = byte; place >= 0; place--) {
      for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
      table[place * 256 + byte] = crc;
    }
  }
  return table;
}

/** The state of a CRC that one more zero byte turns into `crc`. */
function beforeZeroByte(crc: number): number {
  let earlier = crc;
  for (let bit = 0; bit < 8; bit++) earlier = ((((earlier >> 31) & POLYNOMIAL) ^ earlier) << 1) | (earlier >>> 31);
  return earlier;
}

/**
 * Whether `bytes` start with a pack entry that has this CRC-32 and ends before their last word. Nothing cheap tells
 * where an entry ends, so every length is tried. A damaged entry of a kilobyte passes by chance once in four million.
 */
export function startsWithChecksum(bytes: Uint8Array, checksum: number): boolean {
  const table = (remainders ??= makeRemainders());
  // It goes a word at a time. These show an entry that ends after none, one, two or three of the next word's bytes.
  const afterNone = ~checksum;
  const afterOne = beforeZeroByte(afterNone);
  const afterTwo = beforeZeroByte(afterOne);
  const afterThree = beforeZeroByte(afterTwo);
  for (let at = 0, crc = -1; at + 4 <= bytes.length; at += 4) {
    const one = crc ^ bytes[at];
    const two = one ^ (bytes[at + 1] << 8);
    const three = two ^ (bytes[at + 2] << 16);
    if (crc === afterNone || one === afterOne || two === afterTwo || three === afterThree) return true;
    const last = (three >>> 24) ^ bytes[at + 3];
    crc =
      table[three & 0xff] ^
      table[256 + ((three >> 8) & 0xff)] ^
      table[512 + ((three >> 16) & 0xff)] ^
      table[768 + last];
  }
  return false;
}
