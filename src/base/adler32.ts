const ADLER_MODULUS = 65521;

/** The checksum that ends a zlib stream, of the first `length` bytes, as a signed number. */
export function adler32(bytes: Uint8Array, length: number): number {
  let low = 1;
  let high = 0;
  // The sums of this many bytes stay below 2^31.
  for (let start = 0; start < length; start += 2048) {
    for (let at = start, end = Math.min(length, start + 2048); at < end; at++) high = (high + (low += bytes[at])) | 0;
    low %= ADLER_MODULUS;
    high %= ADLER_MODULUS;
  }
  return (high << 16) | low;
}
