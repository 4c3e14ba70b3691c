import { CHUNK_SIZE } from '../../os/byte-source';
import type { Bytes } from '../../base/bytes';
import type { BrokenRef, DirectRef, RefCursor } from '../../refs/ref';
import { RefRun } from '../../refs/ref-run';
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
  private readonly run: RefRun;
  private nextOffset: number;
  private chunkSize = FIRST_CHUNK_SIZE;

  constructor(
    private readonly file: PackedText,
    private readonly traits: PackedTraits,
    private readonly search: PackedSearch,
    private onClose: (() => void) | undefined,
  ) {
    this.nextOffset = file.start;
    this.run = new RefRun({ hash: file.hash, impliedPeeled: (name) => impliedPeeled(name, traits) });
  }

  next(): DirectRef | BrokenRef | undefined {
    const { run } = this;
    if (run.isSpent && !this.refill()) return undefined;
    return run.isSpent ? this.accept(this.oddRecord()) : run.take();
  }

  runBefore(limit: Bytes): RefRun | undefined {
    if (this.run.isSpent) this.refill();
    return this.run.openBefore(limit) ? this.run : undefined;
  }

  /**
   * Moves over some of the records whose names are below `limit`, and returns their checked text.
   * It is empty once there are no more.
   */
  takeTextBefore(limit: Bytes): Bytes {
    const { run } = this;
    if (run.isSpent && !this.refill()) return '';
    if (!run.isSpent) return run.openBefore(limit) ? run.takeText() : '';
    const record = this.oddRecord();
    if (recordName(record, 0, this.file.hash) >= limit) return '';
    this.accept(record);
    return record;
  }

  seek(name: Bytes): void {
    this.nextOffset = name === '' ? this.file.start : this.search.offsetOf(name);
    this.run.clear();
    this.chunkSize = FIRST_CHUNK_SIZE;
  }

  close(): void {
    this.onClose?.();
    this.onClose = undefined;
  }

  /** Finds the next plain run, in a new chunk if need be. Returns whether a record is left. */
  private refill(): boolean {
    const { run } = this;
    if (run.end === run.records.length) {
      if (this.nextOffset >= this.file.source.size) return false;
      loadRecords(run, this.file.bytesAt(this.nextOffset, this.chunkSize));
      this.nextOffset += run.records.length;
      this.chunkSize = Math.min(this.chunkSize * 4, CHUNK_SIZE);
    }
    scanPlainRecords(run, run.end);
    return true;
  }

  private oddRecord(): Bytes {
    const rest = this.run.slice(this.run.end, this.run.records.length);
    return rest.slice(0, recordEnd(rest, 0));
  }

  /** Moves over the odd record. */
  private accept(record: Bytes): DirectRef | BrokenRef {
    this.run.restartAt(this.run.end + record.length);
    return checkName(parseRecord(record, this.file, this.traits), this.file.shownPath);
  }
}
