// Merges tables by git's protocol, in which writers wait only while locks are taken and while the list is replaced.
import { RefstoreError, hasErrno, unlessFailing } from '../../../base/errors';
import * as fs from '../../../os/fs';
import { type LockFile, acquireLock } from '../../../os/lock-file';
import { Pacer, nextTurn } from '../../../os/pacing';
import { ByteBuilder } from '../../../base/byte-builder';
import { headerSize } from './frame';
import { MergedScanner } from './merged-scanner';
import { PendingTable } from './pending-table';
import type { Stack } from './stack';
import { Table } from './table';
import { tableFilesIn } from './table-list';
import type { TableWriter } from './table-writer';

export interface CompactionOptions {
  /** Merge only what keeps the sizes geometric, and make do with the tables that can be locked. */
  readonly auto: boolean;
  /** Called whenever the list has been locked. It may throw to give up. */
  readonly onLocked?: () => void;
}

/** A table's size as git counts it: one byte, and all but the header and footer, which would make tiny tables look alike. */
function weightOf(table: Table): number {
  return table.blocksEnd - headerSize(table.header.version) + 1;
}

/** The tables to merge so that each is again at least `factor` times as large as the next. */
function tablesOutOfProportion(tables: readonly Table[], factor: number): readonly Table[] {
  const weights = tables.map(weightOf);
  const last = weights.findLastIndex((weight, index) => index > 0 && weights[index - 1] < factor * weight);
  if (last < 0) return [];
  // The merged table may in turn be too large for the ones below it.
  let first = last;
  for (let index = last - 1, above = weights[last]; index >= 0; above += weights[index--]) {
    if (weights[index] < factor * above) first = index;
  }
  return tables.slice(first, last + 1);
}

/** The tables that a compaction would merge. With fewer than two, there is nothing to do. */
function tablesToMerge(tables: readonly Table[], stack: Stack, auto: boolean): readonly Table[] {
  return auto ? tablesOutOfProportion(tables, stack.options.geometricFactor) : tables;
}

export function needsCompaction(stack: Stack, auto: boolean): boolean {
  return tablesToMerge(stack.current().tables, stack, auto).length > 1;
}

async function copyRecords(tables: readonly Table[], writer: TableWriter, withDeletions: boolean): Promise<void> {
  const pacer = new Pacer();
  for (const type of ['ref', 'log'] as const) {
    const scanner = new MergedScanner(tables, type, { withDeletions });
    scanner.seek(new ByteBuilder());
    for (let reader = scanner.next(); reader !== undefined; reader = scanner.next()) {
      if (type === 'ref') writer.copyRef(reader);
      else writer.copyLog(reader);
      if (pacer.isDue()) await nextTurn();
    }
  }
}

/** One merge, from taking the tables' locks to deleting their files. */
class Compaction {
  /** The tables to merge, oldest first. Each is locked and held open. */
  private readonly tables: Table[] = [];
  private readonly locks: LockFile[] = [];
  private reachesBottom = false;

  constructor(
    private readonly stack: Stack,
    private readonly options: CompactionOptions,
  ) {}

  async run(): Promise<void> {
    try {
      await this.claimTables();
      if (this.tables.length > 1) await this.merge();
    } finally {
      this.closeTables();
      for (const lock of this.locks) lock.discard();
    }
  }

  private async claimTables(): Promise<void> {
    const locked = await this.stack.lock();
    try {
      this.options.onLocked?.();
      const wanted = tablesToMerge(locked.snapshot.tables, this.stack, this.options.auto);
      if (wanted.length > 1) await this.lockNewestFirst(wanted);
      this.reachesBottom = this.tables[0] === locked.snapshot.tables[0];
    } finally {
      locked.release();
    }
  }

  /** A long compaction elsewhere holds the old tables; the ones added since can still be merged. */
  private async lockNewestFirst(wanted: readonly Table[]): Promise<void> {
    for (const table of wanted.toReversed()) {
      let lock: LockFile;
      try {
        lock = await acquireLock(table.file.path, this.stack.options.policy, 0);
      } catch (error) {
        if (this.options.auto && this.tables.length > 1 && hasErrno(error, 'EEXIST')) return;
        throw error;
      }
      this.locks.push(lock);
      this.tables.unshift(table.retain());
      lock.close();
    }
  }

  private async merge(): Promise<void> {
    const headers = this.tables.map(({ header }) => header);
    const merged = new PendingTable(this.stack.options, {
      minUpdateIndex: headers.reduce((least, header) => Math.min(least, header.minUpdateIndex), Infinity),
      maxUpdateIndex: headers.reduce((most, header) => Math.max(most, header.maxUpdateIndex), 0),
    });
    try {
      // Tombstones are needed as long as there are older tables for them to hide records in.
      await copyRecords(this.tables, merged.writer, !this.reachesBottom);
      merged.finish();
      await this.swapIn(merged);
    } finally {
      merged.discard();
    }
  }

  private async swapIn(merged: PendingTable): Promise<void> {
    const locked = await this.stack.lock();
    try {
      this.options.onLocked?.();
      const names = locked.snapshot.names;
      const start = names.indexOf(this.tables[0].name);
      if (start < 0 || this.tables.some(({ name }, index) => names[start + index] !== name)) {
        throw new RefstoreError('REJECTED', 'data concurrently modified');
      }
      locked.replace(start, this.tables.length, merged);
    } finally {
      locked.release();
    }
    // After a power cut, the old list must not come back without its tables.
    if (this.stack.options.policy.fsync) fs.syncPath(this.stack.options.directory);
    // Windows cannot remove a file that is open, and a network file system leaves a hidden copy of it.
    this.stack.close();
    for (const table of this.closeTables()) removeIfPossible(table);
  }

  private closeTables(): Table[] {
    const tables = this.tables.splice(0);
    for (const table of tables) table.close();
    return tables;
  }
}

/** Windows keeps a file that another process has open. It is stale then, and removed later. */
function removeIfPossible(table: Table): void {
  unlessFailing(() => fs.removeFile(table.file.path));
}

export async function compact(stack: Stack, options: CompactionOptions): Promise<void> {
  if (needsCompaction(stack, options.auto)) await new Compaction(stack, options).run();
}

/** Removes the tables that a killed compaction left unlisted. One that is newer than the stack, or unreadable, stays. */
export async function removeStaleTables(stack: Stack): Promise<void> {
  const { directory } = stack.options;
  const locked = await stack.lock();
  try {
    const listed = new Set(locked.snapshot.names);
    for (const name of tableFilesIn(directory).filter((file) => !listed.has(file))) {
      const table = unlessFailing(() => new Table(directory, name));
      table?.close();
      if (table && table.header.maxUpdateIndex < locked.snapshot.nextUpdateIndex) removeIfPossible(table);
    }
  } finally {
    locked.release();
  }
}
