import { CHUNK_SIZE } from '../../io/byte-source';
import type { Bytes } from '../../io/bytes';
import type { ObjectId } from '../../io/object-id';
import type { BrokenRef, DirectRef, RefCursor } from '../../refs/ref';
import { PEELED_MARK, type PackedTraits, bisectRecords, plainRunEnd, recordEnd, recordName } from './packed-format';
import { checkName, impliedPeeled, parseRecord } from './packed-record';
import type { PackedSearch } from './packed-search';
import type { PackedText } from './packed-text';

const FIRST_CHUNK_SIZE = 1024;
const PEELED_LINES = /\^.*\n/g;

/**
 * Streams a snapshot's records, in chunks that grow after each seek.
 * Names and ids are slices of a chunk: `detach` those that are kept for long.
 */
export class PackedCursor implements RefCursor {
  private text: Bytes = '';
  private index = 0;
  /** The records of `text` before this index need no more checks. */
  private plainEnd = 0;
  private nextOffset: number;
  private chunkSize = FIRST_CHUNK_SIZE;
  private readonly hexSize: number;

  constructor(
    private readonly file: PackedText,
    private readonly traits: PackedTraits,
    private readonly search: PackedSearch,
    private onClose: (() => void) | undefined,
  ) {
    this.nextOffset = file.start;
    this.hexSize = file.hash.hexSize;
  }

  next(): DirectRef | BrokenRef | undefined {
    if (this.index >= this.plainEnd) {
      if (!this.refill()) return undefined;
      if (this.index === this.plainEnd) return checkName(this.parse(this.takeRecord()), this.file.shownPath);
    }
    const { text, index, hexSize } = this;
    const lineEnd = text.indexOf('\n', index + hexSize);
    const name = text.slice(index + hexSize + 1, lineEnd);
    let end = lineEnd + 1;
    let peeled: ObjectId | null | undefined;
    if (end < text.length && text.charCodeAt(end) === PEELED_MARK) {
      peeled = text.slice(end + 1, end + 1 + hexSize) as ObjectId;
      end += hexSize + 2;
    } else {
      peeled = impliedPeeled(name, this.traits);
    }
    this.index = end;
    return { kind: 'direct', name, oid: text.slice(index, index + hexSize) as ObjectId, peeled, isPacked: true };
  }

  /**
   * Moves over some of the records whose names are below `limit`, and returns their checked text.
   * It is empty once there are no more.
   */
  takeTextBefore(limit: Bytes): Bytes {
    if (this.index >= this.plainEnd && !this.refill()) return '';
    const { text, index } = this;
    if (recordName(text, index, this.file.hash) >= limit) return '';
    if (index < this.plainEnd) {
      this.index = bisectRecords(text, index, this.plainEnd, limit, this.file.hash);
      return text.slice(index, this.index);
    }
    const record = this.takeRecord();
    checkName(this.parse(record), this.file.shownPath);
    return record;
  }

  takeLinesBefore(limit: Bytes): Bytes {
    if (this.index >= this.plainEnd && (!this.refill() || this.index === this.plainEnd)) return '';
    const records = this.takeTextBefore(limit);
    return records.includes('^') ? records.replace(PEELED_LINES, '') : records;
  }

  seek(name: Bytes): void {
    this.nextOffset = name === '' ? this.file.start : this.search.offsetOf(name);
    this.text = '';
    this.index = this.plainEnd = 0;
    this.chunkSize = FIRST_CHUNK_SIZE;
  }

  close(): void {
    this.onClose?.();
    this.onClose = undefined;
  }

  /** Finds the next plain run, in a new chunk if need be. Returns whether a record is left. */
  private refill(): boolean {
    if (this.index >= this.text.length) {
      if (this.nextOffset >= this.file.source.size) return false;
      this.text = this.file.recordsAt(this.nextOffset, this.chunkSize);
      this.index = 0;
      this.nextOffset += this.text.length;
      this.chunkSize = Math.min(this.chunkSize * 4, CHUNK_SIZE);
    }
    this.plainEnd = plainRunEnd(this.text, this.index, this.file.hash);
    return true;
  }

  private takeRecord(): Bytes {
    const start = this.index;
    this.index = recordEnd(this.text, start);
    return this.text.slice(start, this.index);
  }

  private parse(record: Bytes): DirectRef {
    return parseRecord(record, this.file, this.traits);
  }
}
