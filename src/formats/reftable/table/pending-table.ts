import type { Bytes } from '../../../base/bytes';
import type { HashAlgorithm } from '../../../base/object-id';
import { PendingFile, randomSuffix } from '../../../os/pending-file';
import type { WritePolicy } from '../../../os/write-policy';
import { newTableStem } from './table-list';
import { type TableLayout, TableWriter, type UpdateIndexRange } from './table-writer';

/** Where and how new tables are written. */
export interface TableDestination {
  readonly directory: Bytes;
  readonly hash: HashAlgorithm;
  readonly policy: WritePolicy;
  readonly layout: TableLayout;
}

/** A new table under a temporary name: fill `writer`, `finish`, and hand it to a locked stack. It ends with `discard`. */
export class PendingTable {
  readonly name: Bytes;
  readonly path: Bytes;
  readonly writer: TableWriter;
  private readonly file: PendingFile;

  constructor({ directory, hash, policy, layout }: TableDestination, range: UpdateIndexRange) {
    const stem = newTableStem(range);
    this.name = `${stem}.ref`;
    this.path = `${directory}/${this.name}`;
    this.writer = new TableWriter((bytes) => this.file.write(bytes), hash, layout, range);
    this.file = new PendingFile(`${directory}/${stem}.temp.${randomSuffix()}`, policy);
  }

  finish(): void {
    this.writer.finish();
    this.file.close();
  }

  /** Gives the file its final name. */
  install(): void {
    this.file.commitAs(this.path);
  }

  /** Does nothing after `install`. */
  discard(): void {
    this.file.discard();
  }
}
