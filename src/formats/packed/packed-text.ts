import type { ByteSource } from '../../os/byte-source';
import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { HashAlgorithm } from '../../base/object-id';
import { LINE_FEED, MAX_PACKED_LINE, PEELED_MARK } from './packed-format';

/** Where the last record starts that is seen to start in `bytes`, or 0. */
function lastRecordStart(bytes: Buffer): number {
  let start = bytes.length - 1;
  while (start > 0 && (bytes[start - 1] !== LINE_FEED || bytes[start] === PEELED_MARK)) start--;
  return start;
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

  /**
   * Whole records from `offset` on, about `length` bytes of them and at least one; at the end, all that is left.
   * The buffer is lent, as the source's are.
   */
  bytesAt(offset: number, length: number): Buffer {
    for (let wanted = length; ; wanted = this.doubled(wanted)) {
      const bytes = this.source.read(offset, wanted);
      if (offset + bytes.length >= this.source.size) return bytes;
      const end = lastRecordStart(bytes);
      if (end > 0) return bytes.subarray(0, end);
    }
  }

  recordsAt(offset: number, length: number): Bytes {
    return this.bytesAt(offset, length).toString('latin1');
  }

  /** The offset of the first record that starts after `offset`, or the size. */
  recordAfter(offset: number, length: number): number {
    for (let wanted = length; ; wanted = this.doubled(wanted)) {
      const bytes = this.source.read(offset, wanted);
      for (let start = 1; start < bytes.length; start++) {
        if (bytes[start - 1] === LINE_FEED && bytes[start] !== PEELED_MARK) return offset + start;
      }
      if (offset + bytes.length >= this.source.size) return this.source.size;
    }
  }

  private doubled(length: number): number {
    if (length <= MAX_PACKED_LINE) return length * 2;
    const message = `'${this.shownPath}' has a line longer than the limit of ${MAX_PACKED_LINE} bytes`;
    throw new RefstoreError('LIMIT_EXCEEDED', message);
  }
}
