const POLYNOMIAL = 0xedb88320 | 0;

let remainders: Int32Array | undefined;

function remainderOf(byte: number): number {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? POLYNOMIAL : 0);
  return remainder;
}

/**
 * Whether `bytes` start with a pack entry that has this CRC-32. Nothing cheap tells where an entry ends,
 * so every length is tried. A damaged entry of a kilobyte passes by chance once in four million.
 */
export function startsWithChecksum(bytes: Uint8Array, checksum: number): boolean {
  const table = (remainders ??= new Int32Array(256).map((_, byte) => remainderOf(byte)));
  const wanted = ~checksum;
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) {
    crc = table[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
    if (crc === wanted) return true;
  }
  return false;
}
