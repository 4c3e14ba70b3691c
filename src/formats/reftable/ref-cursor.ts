import type { Bytes } from '../../base/bytes';
import type { HashAlgorithm } from '../../base/object-id';
import type { NameHint, RefCursor } from '../../refs/cursors';
import type { SoundRef, StoredRef } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import { RefBatch } from '../../refs/ref-batch';
import type { BlockReader } from './table/block-reader';
import { ByteBuilder } from '../../base/byte-builder';
import { MergedScanner } from './table/merged-scanner';
import { REF_PEELED, REF_SYMBOLIC } from './table/record';
import type { StackSnapshot } from './table/stack-snapshot';

const LARGEST_BATCH_SIZE = 64 * 1024;
/** The letters as a big-endian word. */
const REFS = 0x72656673;
const SLASH = 0x2f;
const SPACE = 0x20;
const LINE_FEED = 0x0a;
const PEELED_MARK = 0x5e;

/** An id that starts with zeros may be the null id. */
function hasPlainValue(reader: BlockReader): boolean {
  return reader.valueType !== REF_SYMBOLIC && reader.block.view.getInt32(reader.valueStart) !== 0;
}

/** A batch takes direct refs with valid names under `refs/`. */
function fitsBatch(reader: BlockReader): boolean {
  if (!hasPlainValue(reader)) return false;
  const { key } = reader;
  if (key.length <= 4 || key.view.getInt32(0) !== REFS || key.bytes[4] !== SLASH) return false;
  return reader.hasPlainKey() || isValidRefName(key.toString());
}

function addToBatch(batch: RefBatch, { block, key, valueStart, valueType }: BlockReader): void {
  const { records } = batch;
  const idSize = batch.hexSize >> 1;
  records.addAsHex(block.view, valueStart, idSize);
  records.addByte(SPACE);
  records.addRange(key.view, 0, key.length);
  const nameEnd = records.length;
  records.addByte(LINE_FEED);
  if (valueType === REF_PEELED) {
    records.addByte(PEELED_MARK);
    records.addAsHex(block.view, valueStart + idSize, idSize);
    records.addByte(LINE_FEED);
  }
  batch.add(nameEnd, records.length);
}

function decodeSingle(reader: BlockReader): StoredRef {
  const ref = reader.refRecord() as SoundRef;
  return isValidRefName(ref.name) ? ref : { kind: 'broken', name: ref.name, fault: 'name' };
}

/**
 * The refs of a snapshot, which it keeps open. It decodes them in batches:
 * of one ref after a seek, and of more the longer the scan lasts. No hint makes it drop a symbolic ref or a null id.
 */
export class StackRefCursor implements RefCursor {
  private readonly scanner: MergedScanner;
  private readonly batch: RefBatch;
  private readonly target = new ByteBuilder();
  /** The ref that ended the batch by not fitting into it. */
  private single: StoredRef | undefined;
  /** The size of the next batch in bytes, or 0 before the first seek. */
  private batchSize = 0;
  private snapshot: StackSnapshot | undefined;

  constructor(snapshot: StackSnapshot, hash: HashAlgorithm) {
    this.scanner = new MergedScanner(snapshot.tables, 'ref');
    this.batch = new RefBatch({ hash, impliedPeeled: () => null });
    this.snapshot = snapshot.retain();
  }

  seek(name: Bytes): void {
    this.batch.clear();
    this.single = undefined;
    this.batchSize = 1;
    this.scanner.seek(this.target.setString(name));
  }

  next(): StoredRef | undefined {
    if (this.batch.isSpent) this.refill();
    if (!this.batch.isSpent) return this.batch.take();
    const { single } = this;
    this.single = undefined;
    return single;
  }

  batchBefore(limit: Bytes, hint?: NameHint): RefBatch | undefined {
    if (this.batch.isSpent) this.refill(hint);
    return this.batch.openBefore(limit) ? this.batch : undefined;
  }

  close(): void {
    this.snapshot?.close();
    this.snapshot = undefined;
  }

  private refill(hint?: NameHint): void {
    if (this.single !== undefined) return;
    if (this.batchSize === 0) this.seek('');
    const { batch, scanner, batchSize } = this;
    batch.clear();
    for (let skipped = 0; batch.records.length === 0 || batch.records.length + skipped < batchSize;) {
      const reader = scanner.next();
      if (reader === undefined) return;
      // Skipping is bounded, and an unwanted ref then ends the batch, so that the caller sees when its range is over.
      if (
        hint !== undefined &&
        skipped < batchSize &&
        !hint(reader.key.bytes, 0, reader.key.length) &&
        hasPlainValue(reader)
      ) {
        skipped += reader.key.length;
        continue;
      }
      if (!fitsBatch(reader)) {
        this.single = decodeSingle(reader);
        return;
      }
      addToBatch(batch, reader);
    }
    this.batchSize = Math.min(2 * Math.max(batch.records.length, batchSize), LARGEST_BATCH_SIZE);
  }
}
