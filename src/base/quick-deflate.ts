// A deflater (RFC 1950 and 1951) for many small blocks, where node:zlib spends much of its time setting up a stream.
// It takes the first match that it finds and uses the fixed codes: object ids do not shrink however hard one tries.
import { adler32 } from './adler32';
import { viewOf } from './byte-builder';

const SHORTEST_MATCH = 4;
const LONGEST_MATCH = 258;
const FARTHEST_MATCH = 1 << 15;
const HASH_BITS = 12;
const END_OF_BLOCK = 256;
/** The zlib header for a 32 KiB window, then three bits that start the last block and choose the fixed codes. */
const HEADER = { bits: 0x0178 | (0b011 << 16), count: 19 };

/** Huffman codes are written from their highest bit on, and all else from the lowest. */
function reversed(code: number, length: number): number {
  let result = 0;
  for (let bit = 0; bit < length; bit++) result |= ((code >> bit) & 1) << (length - 1 - bit);
  return result;
}

/** A field is its bits times 32, plus their number. */
function fieldOfSymbol(symbol: number): number {
  const [code, length] =
    symbol < 144
      ? [symbol + 0x30, 8]
      : symbol < 256
        ? [symbol + 0x100, 9]
        : symbol < 280
          ? [symbol - 256, 7]
          : [symbol - 88, 8];
  return (reversed(code, length) << 5) | length;
}

function withExtraBits(field: number, value: number, count: number): number {
  return field + ((value & ((1 << count) - 1)) << (5 + (field & 31))) + count;
}

function fieldOfLength(length: number): number {
  if (length === LONGEST_MATCH) return fieldOfSymbol(285);
  const value = length - 3;
  const extra = Math.max(0, 29 - Math.clz32(value));
  return withExtraBits(fieldOfSymbol(257 + 4 * extra + (value >> extra)), value, extra);
}

interface Tables {
  readonly symbols: Int32Array;
  readonly lengths: Int32Array;
  readonly distanceCodes: Int32Array;
  /** By the hash of four bytes: one more than the position at which they were last seen. */
  readonly lastSeen: Int32Array;
}

let tables: Tables | undefined;

function makeTables(): Tables {
  return {
    symbols: Int32Array.from({ length: END_OF_BLOCK + 1 }, (_, symbol) => fieldOfSymbol(symbol)),
    lengths: Int32Array.from({ length: LONGEST_MATCH + 1 }, (_, length) => (length < 3 ? 0 : fieldOfLength(length))),
    distanceCodes: Int32Array.from({ length: 30 }, (_, code) => (reversed(code, 5) << 5) | 5),
    lastSeen: new Int32Array(1 << HASH_BITS),
  };
}

class BitWriter {
  readonly bytes: Buffer;
  length = 0;
  private readonly view: DataView;
  private bits = 0;
  private count = 0;

  constructor(size: number) {
    this.view = viewOf((this.bytes = Buffer.allocUnsafe(size)));
  }

  /** Fewer than 8 bits are ever pending, so a field of up to 23 fits beside them. */
  add(field: number): void {
    const bits = this.bits | ((field >> 5) << this.count);
    const count = this.count + (field & 31);
    this.view.setInt32(this.length, bits, true);
    this.length += count >> 3;
    this.bits = bits >> (count & ~7);
    this.count = count & 7;
  }

  endWith(checksum: number): Buffer {
    if (this.count > 0) this.bytes[this.length++] = this.bits;
    return this.bytes.subarray(0, this.bytes.writeUInt32BE(checksum >>> 0, this.length));
  }
}

/** Several times as fast as `deflateAsGit` and a little larger, so its bytes are not git's. */
export function deflateQuickly(input: Uint8Array): Uint8Array {
  const { symbols, lengths, distanceCodes, lastSeen } = (tables ??= makeTables());
  const view = viewOf(input);
  const end = input.length;
  const out = new BitWriter(end + (end >> 3) + 16);
  lastSeen.fill(0);
  out.add((HEADER.bits << 5) | HEADER.count);
  let at = 0;
  while (at + SHORTEST_MATCH <= end) {
    const word = view.getInt32(at, true);
    const hash = Math.imul(word, 0x9e3779b1) >>> (32 - HASH_BITS);
    const from = lastSeen[hash] - 1;
    lastSeen[hash] = at + 1;
    if (from < 0 || at - from > FARTHEST_MATCH || view.getInt32(from, true) !== word) {
      out.add(symbols[input[at++]]);
      continue;
    }
    const longest = Math.min(LONGEST_MATCH, end - at);
    let length = SHORTEST_MATCH;
    while (length < longest && input[from + length] === input[at + length]) length++;
    const distance = at - from - 1;
    const extra = Math.max(0, 30 - Math.clz32(distance));
    out.add(lengths[length]);
    out.add(withExtraBits(distanceCodes[2 * extra + (distance >> extra)], distance, extra));
    at += length;
  }
  while (at < end) out.add(symbols[input[at++]]);
  out.add(symbols[END_OF_BLOCK]);
  return out.endWith(adler32(input, end));
}
