// An inflater (RFC 1950 and 1951) for objects of a few hundred bytes, where node:zlib spends most of its time setting
// up a stream. It accepts only what zlib accepts, and gives up on the rest without saying why.
import { adler32 } from '../base/adler32';
import { viewOf } from '../base/byte-builder';
import type { Inflation } from '../base/pako-zlib';

const LONGEST_CODE = 15;
/** Codes up to this length are found in one step. Filling a larger table would cost more than it saves. */
const TABLE_BITS = 8;
const END_OF_BLOCK = 256;
const MOST_LITERAL_CODES = 286;
const MOST_DISTANCE_CODES = 30;
const LONGEST_MATCH = 258;
const LENGTH_CODE_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

const REVERSED = new Uint8Array(1 << TABLE_BITS);
for (let byte = 1; byte < REVERSED.length; byte++) REVERSED[byte] = (REVERSED[byte >> 1] >> 1) | ((byte & 1) << 7);

/** A canonical Huffman code. An entry is a symbol times 16, plus the length of its code. */
class HuffmanCode {
  private readonly entries = new Uint16Array(MOST_LITERAL_CODES + 2);
  private entryCount = 0;
  private readonly counts = new Int32Array(LONGEST_CODE + 1);
  /** By length: the code after the last one given out, and the place after its entry in `longEntries`. */
  private readonly nextCodes = new Int32Array(LONGEST_CODE + 1);
  private readonly nextPlaces = new Int32Array(LONGEST_CODE + 1);
  /** By the next bits of the input; 0 where they start a longer code. */
  private readonly table = new Uint16Array(1 << TABLE_BITS);
  private readonly longEntries = new Uint16Array(MOST_LITERAL_CODES + 2);
  private mask = 0;

  /** The symbols come in ascending order. */
  add(symbol: number, length: number): void {
    this.entries[this.entryCount++] = (symbol << 4) | length;
    this.counts[length]++;
  }

  clear(): void {
    this.entryCount = 0;
    for (let length = 1; length <= LONGEST_CODE; length++) this.counts[length] = 0;
  }

  /** Readies the code for `decode`. Returns false unless every sequence of bits starts with exactly one code. */
  build(): boolean {
    const { counts, entries, entryCount, nextCodes, nextPlaces, table } = this;
    let code = 0;
    let size = 0;
    for (let length = 1, place = 0; length <= LONGEST_CODE; length++) {
      nextCodes[length] = code;
      nextPlaces[length] = place;
      code = (code + counts[length]) << 1;
      place += counts[length];
      if (counts[length] > 0) size = 1 << Math.min(length, TABLE_BITS);
    }
    if (code !== 2 << LONGEST_CODE) return false;
    this.mask = size - 1;
    for (let index = 0; index < entryCount; index++) {
      const entry = entries[index];
      const length = entry & 15;
      const own = nextCodes[length]++;
      if (length <= TABLE_BITS) {
        for (let at = REVERSED[own << (TABLE_BITS - length)]; at < size; at += 1 << length) table[at] = entry;
      } else {
        table[REVERSED[own >> (length - TABLE_BITS)]] = 0;
        this.longEntries[nextPlaces[length]++] = entry;
      }
    }
    return true;
  }

  /** The entry whose code starts at the lowest of `bits`. */
  decode(bits: number): number {
    return this.table[bits & this.mask] || this.decodeLong(bits);
  }

  private decodeLong(bits: number): number {
    let code = REVERSED[bits & this.mask];
    for (let length = TABLE_BITS + 1; ; length++) {
      code = (code << 1) | ((bits >> (length - 1)) & 1);
      const fromEnd = this.nextCodes[length] - code;
      if (fromEnd > 0) return this.longEntries[this.nextPlaces[length] - fromEnd];
    }
  }
}

function fixedCode(size: number, lengthOf: (symbol: number) => number): HuffmanCode {
  const code = new HuffmanCode();
  for (let symbol = 0; symbol < size; symbol++) code.add(symbol, lengthOf(symbol));
  code.build();
  return code;
}

class Inflater {
  private readonly lengthCode = new HuffmanCode();
  private readonly literalCode = new HuffmanCode();
  private readonly distanceCode = new HuffmanCode();
  private readonly lengthsOfLengthCode = new Uint8Array(LENGTH_CODE_ORDER.length);
  private fixedCodes: readonly [HuffmanCode, HuffmanCode] | undefined;
  private input: DataView = new DataView(new ArrayBuffer(0));
  /** Where the last word of the input starts. A sound stream ends in a checksum, so no code starts after it. */
  private lastWord = 0;
  /** The position in the input, in bits. */
  private position = 0;
  private written = 0;

  run(input: Uint8Array, output: Uint8Array, start: number): Inflation {
    this.input = viewOf(input);
    this.lastWord = input.length - 4;
    this.position = 8 * start;
    this.written = 0;
    let outcome = this.readBlocks(output);
    const end = (this.position + 7) >> 3;
    if (end > this.lastWord) outcome = 'failed';
    if (outcome === 'ended' && this.input.getInt32(end) !== adler32(output, this.written)) outcome = 'failed';
    return { outcome, inputUsed: end + 4, outputUsed: this.written };
  }

  /** At least 25 bits from `position` on; zeros beyond the input. */
  private bitsAt(position: number): number {
    return position >> 3 <= this.lastWord ? this.input.getInt32(position >> 3, true) >> (position & 7) : 0;
  }

  private take(count: number): number {
    const bits = this.bitsAt(this.position) & ((1 << count) - 1);
    this.position += count;
    return bits;
  }

  private readBlocks(output: Uint8Array): Inflation['outcome'] {
    const header = (this.take(8) << 8) | this.take(8);
    // The method is deflate, the window is at most 32 KiB, and there is no preset dictionary.
    if ((header & 0x8f20) !== 0x0800 || header % 31 !== 0) return 'failed';
    for (;;) {
      const isLast = this.take(1) === 1;
      const outcome = this.readBlock(output);
      if (isLast || outcome !== 'ended') return outcome;
    }
  }

  private readBlock(output: Uint8Array): Inflation['outcome'] {
    const type = this.take(2);
    if (type === 0) return this.readStored(output);
    if (type === 2 && this.readCodes()) return this.readSymbols(output, this.literalCode, this.distanceCode);
    if (type !== 1) return 'failed';
    this.fixedCodes ??= [
      fixedCode(288, (symbol) => (symbol < 144 || symbol >= 280 ? 8 : symbol < 256 ? 9 : 7)),
      fixedCode(32, () => 5),
    ];
    return this.readSymbols(output, this.fixedCodes[0], this.fixedCodes[1]);
  }

  private readStored(output: Uint8Array): Inflation['outcome'] {
    this.position = (this.position + 7) & ~7;
    const length = this.take(16);
    if ((length ^ this.take(16)) !== 0xffff) return 'failed';
    for (let left = length; left > 0; left--) {
      if (this.written === output.length) return 'full';
      output[this.written++] = this.take(8);
    }
    return 'ended';
  }

  private readLengthCode(count: number): boolean {
    const { lengthCode, lengthsOfLengthCode: lengths } = this;
    for (let index = 0; index < lengths.length; index++) {
      lengths[LENGTH_CODE_ORDER[index]] = index < count ? this.take(3) : 0;
    }
    lengthCode.clear();
    for (let symbol = 0; symbol < lengths.length; symbol++) {
      if (lengths[symbol] > 0) lengthCode.add(symbol, lengths[symbol]);
    }
    return lengthCode.build();
  }

  /** Reads the header of a block that brings its own codes, and returns whether they are usable. */
  private readCodes(): boolean {
    const { lengthCode, literalCode, distanceCode } = this;
    const literals = this.take(5) + 257;
    const total = literals + this.take(5) + 1;
    if (literals > MOST_LITERAL_CODES || total - literals > MOST_DISTANCE_CODES) return false;
    if (!this.readLengthCode(this.take(4) + 4)) return false;
    literalCode.clear();
    distanceCode.clear();
    let canEnd = false;
    let { position } = this;
    for (let symbol = 0, length = -1; symbol < total;) {
      const bits = this.bitsAt(position);
      const entry = lengthCode.decode(bits);
      const command = entry >> 4;
      position += entry & 15;
      let end = symbol + 1;
      if (command < 16) length = command;
      else {
        // Command 16 repeats the last length, and 17 and 18 repeat a length of zero.
        const countBits = command === 18 ? 7 : command - 14;
        end += (command === 18 ? 10 : 2) + ((bits >> (entry & 15)) & ((1 << countBits) - 1));
        position += countBits;
        if (command > 16) length = 0;
        if (length < 0 || end > total) return false;
      }
      if (length === 0) symbol = end;
      for (; symbol < end; symbol++) {
        if (symbol < literals) literalCode.add(symbol, length);
        else distanceCode.add(symbol - literals, length);
        if (symbol === END_OF_BLOCK) canEnd = true;
      }
    }
    this.position = position;
    return canEnd && literalCode.build() && distanceCode.build();
  }

  private readSymbols(output: Uint8Array, literalCode: HuffmanCode, distanceCode: HuffmanCode): Inflation['outcome'] {
    const room = output.length;
    for (;;) {
      let { position, written } = this;
      let entry = literalCode.decode(this.bitsAt(position));
      for (; entry < END_OF_BLOCK << 4 && written < room; entry = literalCode.decode(this.bitsAt(position))) {
        output[written++] = entry >> 4;
        position += entry & 15;
      }
      this.position = position + (entry & 15);
      this.written = written;
      const symbol = entry >> 4;
      if (symbol <= END_OF_BLOCK) return symbol === END_OF_BLOCK ? 'ended' : 'full';
      if (symbol >= MOST_LITERAL_CODES) return 'failed';
      const length = symbol === MOST_LITERAL_CODES - 1 ? LONGEST_MATCH : 3 + this.takeValue(symbol - 257, 2);

      entry = distanceCode.decode(this.bitsAt(this.position));
      this.position += entry & 15;
      if (entry >> 4 >= MOST_DISTANCE_CODES) return 'failed';
      const distance = 1 + this.takeValue(entry >> 4, 1);
      if (distance > written) return 'failed';
      const end = written + length;
      for (this.written = Math.min(end, room); written < this.written; written++) {
        output[written] = output[written - distance];
      }
      if (end > room) return 'full';
    }
  }

  /** A symbol for a length or distance is like a float with so many bits of mantissa. The input has the lower bits. */
  private takeValue(symbol: number, mantissaBits: number): number {
    const extraBits = (symbol >> mantissaBits) - 1;
    if (extraBits <= 0) return symbol;
    return ((symbol - (extraBits << mantissaBits)) << extraBits) + this.take(extraBits);
  }
}

let inflater: Inflater | undefined;

/** Inflates the stream at `start` in `input` until it ends or `output` is full. A sound stream can fail too. */
export function inflateSmall(input: Uint8Array, output: Uint8Array, start = 0): Inflation {
  return (inflater ??= new Inflater()).run(input, output, start);
}
