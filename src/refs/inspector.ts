// How `refs inspect` sees a format. Each thing comes twice: as members for JSON, and as text for people.
import type { Bytes } from '../base/bytes';
import type { HashAlgorithm } from '../base/object-id';
import type { BackendOptions } from './backend';

export interface SummaryField {
  readonly label: string;
  readonly value: string | number;
  /** Lines to show below it. */
  readonly details?: readonly Bytes[];
}

/** What one store keeps on disk. */
export interface StorageSummary {
  /** The sum of the files' sizes. */
  readonly bytes: number;
  readonly members: object;
  readonly fields: readonly SummaryField[];
}

export interface TableParts {
  readonly blocks: boolean;
  readonly records: boolean;
}

/** A block, a record, or a stretch that cannot be read. */
export interface TableItem {
  readonly members: object;
  readonly text: Bytes;
  readonly isDamage?: boolean;
}

export interface TableInspector {
  /** The paths of the tables that the store in `directory` uses, oldest first. */
  list(directory: Bytes): Bytes[];
  /** In the order of the file, which may be damaged and need not belong to a store. */
  contents(path: Bytes, hash: HashAlgorithm, parts: TableParts): Iterable<TableItem>;
}

export interface StoreInspector {
  summarize(options: BackendOptions): StorageSummary;
  /** Only in a format whose files are not text. */
  readonly tables?: TableInspector;
}
