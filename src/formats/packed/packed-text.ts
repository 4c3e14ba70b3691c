// The text of `packed-refs` as a sequence of records, each a ref's line with its `^` line: cutting it into pieces,
// and putting it in name order.
import { type Bytes, compareBytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { HashAlgorithm } from '../../base/object-id';
import { type ByteSource, CHUNK_SIZE, memorySource } from '../../os/byte-source';
import { LINE_FEED, MAX_PACKED_LINE, MAX_UNSORTED_SIZE, PEELED_MARK, recordEnd, recordName } from './packed-format';
import { badLine } from './packed-record';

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

  /** How much to read next, after `length` bytes did not hold a whole record. */
  doubled(length: number): number {
    if (length <= MAX_PACKED_LINE) return length * 2;
    const message = `'${this.shownPath}' has a line longer than the limit of ${MAX_PACKED_LINE} bytes`;
    throw new RefstoreError('LIMIT_EXCEEDED', message);
  }
}

function* recordsOf(file: PackedText): Generator<Bytes> {
  for (let offset = file.start; offset < file.source.size;) {
    const text = file.recordsAt(offset, CHUNK_SIZE);
    for (let start = 0, end; start < text.length; start = end) {
      end = recordEnd(text, start);
      const record = text.slice(start, end);
      if (record.indexOf('\n') < file.hash.hexSize + 2) throw badLine(file.shownPath, record);
      yield record;
    }
    offset += text.length;
  }
}

function isInOrder(file: PackedText): boolean {
  let previous = '';
  for (const record of recordsOf(file)) {
    const name = recordName(record, 0, file.hash);
    if (name < previous) return false;
    previous = name;
  }
  return true;
}

/** For a file that does not promise order: the file itself if it is in order all the same, or a sorted copy in memory. */
export function inNameOrder(file: PackedText): PackedText {
  if (isInOrder(file)) return file;
  if (file.source.size > MAX_UNSORTED_SIZE) {
    const message = `'${file.shownPath}' is not sorted, and larger than the limit of ${MAX_UNSORTED_SIZE} bytes for that`;
    throw new RefstoreError('LIMIT_EXCEEDED', message);
  }
  const records = Array.from(recordsOf(file), (record) => ({ record, name: recordName(record, 0, file.hash) }));
  records.sort((a, b) => compareBytes(a.name, b.name));
  const content = Buffer.allocUnsafe(file.source.size - file.start);
  let filled = 0;
  for (const { record } of records) filled += content.write(record, filled, 'latin1');
  return new PackedText(memorySource(content), 0, file.hash, file.shownPath);
}
