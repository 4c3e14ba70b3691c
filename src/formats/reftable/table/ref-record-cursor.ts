import type { Bytes } from '../../../base/bytes';
import { ByteBuilder } from '../../../base/byte-builder';
import { type MergeOptions, MergedScanner } from './merged-scanner';
import type { RefRecord } from './record';
import type { Table } from './table';

/** The merged ref records of some tables (oldest first, and kept open by the caller) in name order. */
export class RefRecordCursor {
  private readonly scanner: MergedScanner;
  private readonly target = new ByteBuilder();
  private isPositioned = false;

  constructor(tables: readonly Table[], options?: MergeOptions) {
    this.scanner = new MergedScanner(tables, 'ref', options);
  }

  /** Moves, forwards or back, so that `next` gives the first record whose name is at least `name`. */
  seek(name: Bytes): void {
    this.isPositioned = true;
    this.scanner.seek(this.target.setString(name));
  }

  /** `seek` and `next` in one. A record of exactly this name shares the caller's string, which saves making one. */
  firstFrom(name: Bytes): RefRecord | undefined {
    this.seek(name);
    const reader = this.scanner.next();
    return reader?.refRecord(reader.key.compare(this.target) === 0 ? name : undefined);
  }

  next(): RefRecord | undefined {
    if (!this.isPositioned) this.seek('');
    return this.scanner.next()?.refRecord();
  }
}
