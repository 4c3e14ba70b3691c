import type { Bytes } from './bytes';

/** Copies move whole words, so they may touch this many bytes past their end. */
const SLACK = 4;
const LONGEST_VARINT = 10;
/** For a longer string, the call into Node.js is worth its overhead. */
const LONGEST_COPIED_BY_LOOP = 48;
const LONGEST_COPIED_BY_WORDS = 160;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function varintLength(value: number): number {
  let length = 1;
  for (let rest = value; rest >= 0x80; rest = Math.floor(rest / 0x80) - 1) length++;
  return length;
}

function hexDigitValue(code: number): number {
  return (code & 0xf) + 9 * (code >> 6);
}

/** The four lower-case hex digits of 16 bits, as a big-endian word. */
function hexWord(bits: number): number {
  const bytes = (bits | (bits << 8)) & 0x00ff00ff;
  const nibbles = (bytes | (bytes << 4)) & 0x0f0f0f0f;
  const letters = ((nibbles + 0x06060606) >> 4) & 0x01010101;
  return nibbles + 0x30303030 + letters * 0x27;
}

/**
 * A growing sequence of bytes that is reused from record to record: keys, values and whole blocks.
 * Set `length` to cut it short. `bytes` and `view` are replaced when it grows.
 */
export class ByteBuilder {
  bytes: Buffer;
  view: DataView;
  length = 0;
  private capacity: number;

  /** A large `growth` leaves less garbage, and memory that was never written to is not resident. */
  constructor(
    capacity = 124,
    private readonly growth = 2,
  ) {
    this.capacity = capacity;
    this.bytes = Buffer.allocUnsafe(capacity + SLACK);
    this.view = viewOf(this.bytes);
  }

  addByte(value: number): void {
    const at = this.extend(1);
    this.bytes[at] = value;
  }

  /** Adds a big-endian integer of `size` bytes. */
  addInteger(value: number, size: number): void {
    const at = this.extend(size);
    let rest = value;
    for (let index = size - 1; index >= 0; index--, rest = Math.floor(rest / 0x100))
      this.bytes[at + index] = rest % 0x100;
  }

  /** Adds an integer in the variable-length encoding of reftables: seven bits a byte, the highest first. */
  addVarint(value: number): void {
    if (value < 0x80) return this.addByte(value);
    const start = this.extend(Math.min(varintLength(value), LONGEST_VARINT));
    let rest = value;
    this.bytes[this.length - 1] = rest % 0x80;
    for (let at = this.length - 2; at >= start; at--) {
      rest = Math.floor(rest / 0x80) - 1;
      this.bytes[at] = 0x80 | (rest % 0x80);
    }
  }

  addString(text: Bytes): void {
    const count = text.length;
    const at = this.extend(count);
    const bytes = this.bytes;
    if (count > LONGEST_COPIED_BY_LOOP) bytes.write(text, at, 'latin1');
    else for (let index = 0; index < count; index++) bytes[at + index] = text.charCodeAt(index);
  }

  /** Adds the bytes that the hex digits stand for. */
  addFromHex(hex: string): void {
    const count = hex.length >> 1;
    const at = this.extend(count);
    const bytes = this.bytes;
    for (let index = 0; index < count; index++) {
      bytes[at + index] =
        (hexDigitValue(hex.charCodeAt(2 * index)) << 4) | hexDigitValue(hex.charCodeAt(2 * index + 1));
    }
  }

  /** Adds the hex digits of `count` bytes, a multiple of four. */
  addAsHex(source: DataView, start: number, count: number): void {
    const at = this.extend(2 * count);
    const view = this.view;
    for (let index = 0; index < count; index += 4) {
      const word = source.getInt32(start + index);
      view.setInt32(at + 2 * index, hexWord(word >>> 16));
      view.setInt32(at + 2 * index + 4, hexWord(word & 0xffff));
    }
  }

  /** Copies `count` hex digits, a multiple of eight. Eight digits make an ordinary number, which a copy leaves as it is. */
  addHexDigits(source: DataView, start: number, count: number): void {
    const at = this.extend(count);
    const view = this.view;
    for (let index = 0; index < count; index += 8)
      view.setFloat64(at + index, source.getFloat64(start + index, true), true);
  }

  /** Copies a short range word by word, so `source` must go on for three bytes after `end`, as builders and blocks do. */
  addRange(source: DataView, start: number, end: number): void {
    if (end - start > LONGEST_COPIED_BY_WORDS) {
      return this.addBytes(new Uint8Array(source.buffer, source.byteOffset + start, end - start));
    }
    const shift = this.extend(end - start) - start;
    const view = this.view;
    for (let at = start; at < end; at += 4) view.setInt32(at + shift, source.getInt32(at, true), true);
  }

  addAll(source: ByteBuilder): void {
    this.addRange(source.view, 0, source.length);
  }

  addBytes(source: Uint8Array): void {
    const at = this.extend(source.length);
    this.bytes.set(source, at);
  }

  addZeros(count: number): void {
    const at = this.extend(count);
    this.bytes.fill(0, at, this.length);
  }

  setString(text: Bytes): this {
    this.length = 0;
    this.addString(text);
    return this;
  }

  commonPrefixLength(other: ByteBuilder): number {
    const limit = Math.min(this.length, other.length);
    let at = 0;
    while (at + 4 <= limit && this.view.getInt32(at, true) === other.view.getInt32(at, true)) at += 4;
    while (at < limit && this.bytes[at] === other.bytes[at]) at++;
    return at;
  }

  compare(other: ByteBuilder): number {
    const at = this.commonPrefixLength(other);
    return at < this.length && at < other.length ? this.bytes[at] - other.bytes[at] : this.length - other.length;
  }

  /** The bytes without a copy, so they are valid only until the builder changes. */
  contents(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  slice(start: number, end = this.length): Bytes {
    return this.bytes.toString('latin1', start, end);
  }

  toString(): Bytes {
    return this.bytes.toString('latin1', 0, this.length);
  }

  /** Makes room for `count` more bytes, and returns where they start. */
  private extend(count: number): number {
    const start = this.length;
    this.length = start + count;
    if (this.length > this.capacity) this.grow(start);
    return start;
  }

  private grow(used: number): void {
    this.capacity = Math.max(this.length, this.growth * this.capacity);
    const bytes = Buffer.allocUnsafe(this.capacity + SLACK);
    this.bytes.copy(bytes, 0, 0, used);
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }
}
