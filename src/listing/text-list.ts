import { ByteBuilder } from '../base/byte-builder';
import { RefstoreError } from '../base/errors';
import { NumberTable } from '../base/number-table';

const OFFSET_BITS = 16;
const CHUNK_SIZE = 1 << OFFSET_BITS;
const MOST_CHUNKS = 1 << (32 - OFFSET_BITS);

/** Some bytes of a builder. It is moved from text to text, so that comparing makes no objects. */
export class TextSpan {
  chunk = new ByteBuilder(0);
  start = 0;
  length = 0;

  /** -1 outside the text. */
  at(index: number): number {
    return index >= 0 && index < this.length ? this.chunk.bytes[this.start + index] : -1;
  }

  /** The first index at which the two differ, or else the length of the shorter. */
  sharedLength(other: TextSpan): number {
    const length = Math.min(this.length, other.length);
    const { view } = this.chunk;
    for (let count = 0; count < length; count += 4) {
      const difference = view.getInt32(this.start + count) ^ other.chunk.view.getInt32(other.start + count);
      if (difference !== 0) return Math.min(length, count + (Math.clz32(difference) >> 3));
    }
    return length;
  }
}

/** Byte strings, numbered from 0 as they are added. Each costs four bytes besides its own, where a string costs thirty. */
export class TextList {
  count = 0;
  private readonly chunks = [new ByteBuilder()];
  private lastChunk = 0;
  /** For each text: the number of its chunk, and its offset there in the low bits. */
  private readonly addresses = new NumberTable();
  private readonly span = new TextSpan();
  private byteCount = 0;

  /** About how much memory the texts take. */
  get size(): number {
    return this.byteCount + 4 * this.count;
  }

  add(source: ByteBuilder, start = 0, end = source.length): void {
    let chunk = this.chunks[this.lastChunk];
    if (chunk.length > 0 && chunk.length + end - start >= CHUNK_SIZE) chunk = this.nextChunk();
    this.addresses.set(this.count++, (this.lastChunk << OFFSET_BITS) | chunk.length);
    chunk.addRange(source.view, start, end);
    this.byteCount += end - start;
  }

  /** Moves `span` to a text. */
  locate(index: number, span: TextSpan): TextSpan {
    const address = this.addresses.get(index);
    const next = this.addresses.get(index + 1);
    const isLastInChunk = index + 1 === this.count || next >>> OFFSET_BITS !== address >>> OFFSET_BITS;
    span.chunk = this.chunks[address >>> OFFSET_BITS];
    span.start = address & (CHUNK_SIZE - 1);
    span.length = (isLastInChunk ? span.chunk.length : next & (CHUNK_SIZE - 1)) - span.start;
    return span;
  }

  write(index: number, out: ByteBuilder): void {
    const { chunk, start, length } = this.locate(index, this.span);
    out.addRange(chunk.view, start, start + length);
  }

  /** Keeps the chunks for the next texts, as the collector would free them too late. Oversized ones go. */
  clear(): void {
    this.chunks.forEach((chunk, index) => {
      if (chunk.length > CHUNK_SIZE) this.chunks[index] = new ByteBuilder(CHUNK_SIZE);
      chunk.length = 0;
    });
    this.count = this.lastChunk = this.byteCount = 0;
  }

  private nextChunk(): ByteBuilder {
    if (++this.lastChunk === MOST_CHUNKS) {
      throw new RefstoreError('LIMIT_EXCEEDED', 'the names or values to sort by are over the limit of about 4 GiB');
    }
    return (this.chunks[this.lastChunk] ??= new ByteBuilder(CHUNK_SIZE));
  }
}
