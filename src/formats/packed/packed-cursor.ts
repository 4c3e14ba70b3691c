import { CHUNK_SIZE } from '../../os/byte-source';
import type { Bytes } from '../../base/bytes';
import type { RefCursor } from '../../refs/cursors';
import type { BrokenRef, DirectRef } from '../../refs/ref';
import { RefBatch } from '../../refs/ref-batch';
import { type PackedTraits, impliedPeeled, recordEnd, recordName } from './packed-format';
import { checkName, parseRecord } from './packed-record';
import { loadRecords, scanPlainRecords } from './packed-scan';
import type { PackedSearch } from './packed-search';
import type { PackedText } from './packed-text';

const FIRST_CHUNK_SIZE = 1024;

/**
 * Streams a snapshot's records, in chunks that grow after each seek.
 * Names and ids are slices of a chunk: `detach` those that are kept for long.
 */
export class PackedCursor implements RefCursor {
  /** It holds the whole chunk. If it is empty after a refill, the record at its end needs the full checks. */
  private readonly batch: RefBatch;
  private nextOffset: number;
  private chunkSize = FIRST_CHUNK_SIZE;

  constructor(
    private readonly file: PackedText,
    private readonly traits: PackedTraits,
    private readonly search: PackedSearch,
    private onClose: (() => void) | undefined,
  ) {
    this.nextOffset = file.start;
    this.batch = new RefBatch({ hash: file.hash, impliedPeeled: (name) => impliedPeeled(name, traits) });
  }

  next(): DirectRef | BrokenRef | undefined {
    const { batch } = this;
    if (batch.isSpent && !this.refill()) return undefined;
    return batch.isSpent ? this.accept(this.unusualRecord()) : batch.take();
  }

  batchBefore(limit: Bytes): RefBatch | undefined {
    if (this.batch.isSpent) this.refill();
    return this.batch.openBefore(limit) ? this.batch : undefined;
  }

  /**
   * Moves over some of the records whose names are below `limit`, and returns their checked text.
   * It is empty once there are no more.
   */
  takeTextBefore(limit: Bytes): Bytes {
    const { batch } = this;
    if (batch.isSpent && !this.refill()) return '';
    if (!batch.isSpent) return batch.openBefore(limit) ? batch.takeText() : '';
    const record = this.unusualRecord();
    if (recordName(record, 0, this.file.hash) >= limit) return '';
    this.accept(record);
    return record;
  }

  seek(name: Bytes): void {
    this.nextOffset = name === '' ? this.file.start : this.search.offsetOf(name);
    this.batch.clear();
    this.chunkSize = FIRST_CHUNK_SIZE;
  }

  close(): void {
    this.onClose?.();
    this.onClose = undefined;
  }

  /** Finds the next plain batch, in a new chunk if need be. Returns whether a record is left. */
  private refill(): boolean {
    const { batch } = this;
    if (batch.end === batch.records.length) {
      if (this.nextOffset >= this.file.source.size) return false;
      loadRecords(batch, this.file.bytesAt(this.nextOffset, this.chunkSize));
      this.nextOffset += batch.records.length;
      this.chunkSize = Math.min(this.chunkSize * 4, CHUNK_SIZE);
    }
    scanPlainRecords(batch, batch.end);
    return true;
  }

  private unusualRecord(): Bytes {
    const rest = this.batch.slice(this.batch.end, this.batch.records.length);
    return rest.slice(0, recordEnd(rest, 0));
  }

  /** Moves over the unusual record. */
  private accept(record: Bytes): DirectRef | BrokenRef {
    this.batch.restartAt(this.batch.end + record.length);
    return checkName(parseRecord(record, this.file, this.traits), this.file.shownPath);
  }
}
