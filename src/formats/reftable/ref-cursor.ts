import type { Bytes } from '../../base/bytes';
import type { HashAlgorithm } from '../../base/object-id';
import type { RefCursor, SoundRef, StoredRef } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import { RefRun } from '../../refs/ref-run';
import type { BlockReader } from './table/block-reader';
import { ByteBuilder } from '../../base/byte-builder';
import { MergedScanner } from './table/merged-scanner';
import { REF_PEELED, REF_SYMBOLIC } from './table/record';
import type { Snapshot } from './table/snapshot';

const LARGEST_RUN_SIZE = 64 * 1024;
const SPACE = 0x20;
const LINE_FEED = 0x0a;
const PEELED_MARK = 0x5e;

/** An id that starts with zeros may be the null id, which makes a ref broken. */
function fitsRun(reader: BlockReader): boolean {
  if (reader.valueType === REF_SYMBOLIC || reader.block.view.getInt32(reader.valueStart) === 0) return false;
  return reader.hasPlainKey() || isValidRefName(reader.key.toString());
}

function addToRun(run: RefRun, { block, key, valueStart, valueType }: BlockReader): void {
  const { records } = run;
  const idSize = run.hexSize >> 1;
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
  run.add(nameEnd, records.length);
}

function decodeOdd(reader: BlockReader): StoredRef {
  const ref = reader.refRecord() as SoundRef;
  return isValidRefName(ref.name) ? ref : { kind: 'broken', name: ref.name, fault: 'name' };
}

/**
 * The refs of a snapshot, which it keeps open. It decodes them in runs:
 * of one ref after a seek, and of more the longer the scan lasts.
 */
export class SnapshotRefCursor implements RefCursor {
  private readonly scanner: MergedScanner;
  private readonly run: RefRun;
  private readonly target = new ByteBuilder();
  /** The ref that ended the run by not fitting into it. */
  private odd: StoredRef | undefined;
  /** In bytes; 0 before the first seek. */
  private runSize = 0;
  private snapshot: Snapshot | undefined;

  constructor(snapshot: Snapshot, hash: HashAlgorithm) {
    this.scanner = new MergedScanner(snapshot.tables, 'ref');
    this.run = new RefRun({ hash, impliedPeeled: () => null });
    this.snapshot = snapshot.retain();
  }

  seek(name: Bytes): void {
    this.run.clear();
    this.odd = undefined;
    this.runSize = 1;
    this.scanner.seek(this.target.setString(name));
  }

  next(): StoredRef | undefined {
    if (this.run.isSpent) this.refill();
    if (!this.run.isSpent) return this.run.take();
    const { odd } = this;
    this.odd = undefined;
    return odd;
  }

  runBefore(limit: Bytes): RefRun | undefined {
    if (this.run.isSpent) this.refill();
    return this.run.openBefore(limit) ? this.run : undefined;
  }

  close(): void {
    this.snapshot?.close();
    this.snapshot = undefined;
  }

  private refill(): void {
    if (this.odd !== undefined) return;
    if (this.runSize === 0) this.seek('');
    const { run, scanner, runSize } = this;
    run.clear();
    while (run.records.length < runSize) {
      const reader = scanner.next();
      if (reader === undefined) return;
      if (!fitsRun(reader)) {
        this.odd = decodeOdd(reader);
        return;
      }
      addToRun(run, reader);
    }
    this.runSize = Math.min(2 * run.records.length, LARGEST_RUN_SIZE);
  }
}
