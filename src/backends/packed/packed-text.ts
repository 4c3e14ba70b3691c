import type { Bytes } from '../../io/bytes';
import { RefstoreError } from '../../io/errors';
import * as fs from '../../io/fs';
import type { HashAlgorithm } from '../../io/object-id';
import { MAX_PACKED_LINE, PEELED_MARK, recordStart } from './packed-format';

export const CHUNK_SIZE = 64 * 1024;

/** Bytes that can be read at any position. */
export interface ByteSource {
  readonly size: number;
  /** Shorter than `length` only at the end. */
  read(position: number, length: number): Bytes;
}

let scratch: Buffer | undefined;

export function fileSource(fd: number, path: Bytes, size: number): ByteSource {
  return {
    size,
    read(position, length) {
      const wanted = Math.max(0, Math.min(length, size - position));
      scratch ??= Buffer.allocUnsafeSlow(CHUNK_SIZE);
      const buffer = wanted <= CHUNK_SIZE ? scratch.subarray(0, wanted) : Buffer.allocUnsafe(wanted);
      if (fs.readAt(fd, path, buffer, position) < wanted) {
        throw new RefstoreError('DAMAGED_STORE', `'${path}' was cut short while it was being read`);
      }
      return buffer.toString('latin1');
    },
  };
}

export function memorySource(content: Buffer): ByteSource {
  return { size: content.length, read: (position, length) => content.toString('latin1', position, position + length) };
}

/**
 * The records of a `packed-refs` file, from the offset `start` on, cut into pieces at their boundaries.
 * It checks nothing but that lines have a bounded length.
 */
export class PackedText {
  constructor(
    readonly source: ByteSource,
    readonly start: number,
    readonly hash: HashAlgorithm,
    readonly shownPath: Bytes,
  ) {}

  /** Whole records from `offset` on, about `length` bytes of them and at least one; at the end, all that is left. */
  recordsAt(offset: number, length: number): Bytes {
    for (let wanted = length; ; wanted = this.doubled(wanted)) {
      const text = this.source.read(offset, wanted);
      if (offset + text.length >= this.source.size) return text;
      const end = recordStart(text, 0, text.length - 1);
      if (end > 0) return text.slice(0, end);
    }
  }

  /** The offset of the first record that starts after `offset`, or the size. */
  recordAfter(offset: number, length: number): number {
    for (let wanted = length; ; wanted = this.doubled(wanted)) {
      const text = this.source.read(offset, wanted);
      for (let end = text.indexOf('\n'); end >= 0 && end + 1 < text.length; end = text.indexOf('\n', end + 1)) {
        if (text.charCodeAt(end + 1) !== PEELED_MARK) return offset + end + 1;
      }
      if (offset + text.length >= this.source.size) return this.source.size;
    }
  }

  private doubled(length: number): number {
    if (length <= MAX_PACKED_LINE) return length * 2;
    const message = `'${this.shownPath}' has a line longer than the limit of ${MAX_PACKED_LINE} bytes`;
    throw new RefstoreError('LIMIT_EXCEEDED', message);
  }
}
