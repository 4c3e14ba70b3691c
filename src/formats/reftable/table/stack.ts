import type { Bytes } from '../../../base/bytes';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX, type LockFile, acquireLock } from '../../../os/lock-file';
import type { PendingTable, TableDestination } from './pending-table';
import { type StackSnapshot, openSnapshot } from './stack-snapshot';
import {
  ListVersion,
  TABLE_LIST,
  damagedList,
  formatTableList,
  parseTableList,
  readTableList,
  tableFilesIn,
} from './table-list';

export interface StackOptions extends TableDestination {
  /** How long to wait for the list's lock: 0 tries once, and -1 waits for ever. */
  readonly lockTimeoutMs: number;
  /** Compaction keeps each table at least this many times as large as the next. */
  readonly geometricFactor: number;
}

/** The tables in one `reftable` folder. It touches no file until it is asked for them, and follows other processes' changes. */
export class Stack {
  private loaded: { readonly list: ListVersion; readonly snapshot: StackSnapshot } | undefined;

  constructor(readonly options: StackOptions) {}

  /** The stack as it is now. `retain` the snapshot to use it beyond the next call on this stack. */
  current(): StackSnapshot {
    const snapshot = this.reload();
    if (snapshot.tables.length > 0) return snapshot;
    // The very first writer names its table a moment before it lists it, but holds the lock until then.
    const isBeingWritten = (): boolean => fs.lstat(this.listPath + LOCK_SUFFIX) !== undefined;
    return tableFilesIn(this.options.directory).length === 0 || isBeingWritten() ? snapshot : this.reloadSettled();
  }

  /** Keeps other writers out. Fails with the code LOCKED when the wait is over. */
  async lock(timeoutMs = this.options.lockTimeoutMs): Promise<LockedStack> {
    const lock = await acquireLock(this.listPath, this.options.policy, timeoutMs);
    try {
      // A network file system may answer a stat from its cache, but not an open.
      if (this.loaded?.list.content !== readTableList(this.options.directory)) this.close();
      const snapshot = this.reloadSettled().retain();
      // The list is about to be replaced, which leaves a hidden copy on a network file system if it is open.
      this.loaded?.list.close();
      return new LockedStack(this.options, lock, snapshot);
    } catch (error) {
      lock.discard();
      throw error;
    }
  }

  /** Closes the tables, except those of a retained snapshot. The next read opens them again. */
  close(): void {
    this.loaded?.list.close();
    this.loaded?.snapshot.close();
    this.loaded = undefined;
  }

  private get listPath(): Bytes {
    return `${this.options.directory}/${TABLE_LIST}`;
  }

  /** `reload`, for when no writer can be halfway. Tables without any list then mean that the list is lost. */
  private reloadSettled(): StackSnapshot {
    const { directory } = this.options;
    const snapshot = this.reload();
    if (snapshot.tables.length === 0 && tableFilesIn(directory).length > 0) {
      throw damagedList(directory, 'it is missing or empty, although there are tables');
    }
    return snapshot;
  }

  private reload(): StackSnapshot {
    if (this.loaded?.list.isCurrent()) return this.loaded.snapshot;
    for (;;) {
      const list = new ListVersion(this.options.directory);
      let snapshot: StackSnapshot | undefined;
      try {
        snapshot = this.openTables(list);
      } finally {
        if (snapshot === undefined) list.close();
      }
      if (snapshot === undefined) continue;
      this.close();
      this.loaded = { list, snapshot };
      return snapshot;
    }
  }

  /** Undefined if a compaction came between: it deletes tables only after it has replaced the list. */
  private openTables(list: ListVersion): StackSnapshot | undefined {
    const { directory, hash } = this.options;
    const attempt = openSnapshot(directory, hash, parseTableList(directory, list.content), this.loaded?.snapshot);
    if ('snapshot' in attempt) return attempt.snapshot;
    if (readTableList(directory) !== list.content) return undefined;
    throw damagedList(directory, `the table '${attempt.missing}' is missing`);
  }
}

/** A stack with `tables.list.lock` held, so that `snapshot` stays current. It always ends with `release`. */
export class LockedStack {
  private isReleased = false;

  constructor(
    private readonly options: StackOptions,
    private readonly lock: LockFile,
    readonly snapshot: StackSnapshot,
  ) {}

  /** Adds a finished table on top, which gives up the lock. */
  append(table: PendingTable): void {
    this.replace(this.snapshot.tables.length, 0, table);
  }

  /** Lists a finished table, unless it is empty, in place of `count` tables from `start` on. This gives up the lock. */
  replace(start: number, count: number, table: PendingTable): void {
    const added = table.writer.isEmpty ? [] : [table.name];
    const names = this.snapshot.names.toSpliced(start, count, ...added);
    this.lock.write(formatTableList(names));
    this.lock.close();
    if (added.length > 0) table.install();
    try {
      // After a power cut, the list must not name a table that is not there.
      if (this.options.policy.fsync) fs.syncPath(this.options.directory);
      this.lock.commit();
    } catch (error) {
      fs.removeFile(table.path);
      throw error;
    }
  }

  release(): void {
    if (this.isReleased) return;
    this.isReleased = true;
    this.snapshot.close();
    this.lock.discard();
  }
}
