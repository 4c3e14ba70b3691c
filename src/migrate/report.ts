import type { Bytes } from '../base/bytes';
import { type Cursor, drain } from '../base/cursor';
import type { RefBackend } from '../refs/backend';
import type { ReflogEntry } from '../refs/ref';
import type { RefName } from '../refs/ref-name';
import type { RefFormatName } from '../repository/repository';
import type { StoreChanges } from './snapshot';

export interface MigrationCounts {
  /** Linked ones. */
  readonly worktrees: number;
  readonly refs: number;
  readonly reflogs: number;
  readonly reflogEntries: number;
  /** The refs and reflogs that others changed meanwhile. */
  readonly concurrentChanges: number;
}

export interface MigrationReport extends MigrationCounts {
  readonly gitDir: Bytes;
  readonly from: RefFormatName;
  readonly to: RefFormatName;
  /** `resumed`: an interrupted migration had switched already, and this run finished it. */
  readonly outcome: 'migrated' | 'resumed' | 'dry-run' | 'not-needed';
  /** How long writers were held off. */
  readonly pauseMs: number;
  /** Where a dry run left the new store. */
  readonly resultPath?: Bytes;
  readonly backupPath?: Bytes;
  readonly warnings: readonly Bytes[];
  /** Git processes that opened the repository before the switch and were still running at the end. */
  readonly lingeringProcesses: readonly number[];
}

export type Phase = 'copying' | 'proving' | 'catching-up' | 'switching' | 'waiting' | 'removing';

/** `count` is the number of refs and reflog entries copied so far. */
export type ProgressListener = (phase: Phase, count: number) => void;

const PROGRESS_STEP = 1 << 14;
const NO_COUNTS = { worktrees: 0, refs: 0, reflogs: 0, reflogEntries: 0, concurrentChanges: 0 };

/** Counts what the new store holds, and tells a listener how far the work is. */
export class Tally {
  counts = { ...NO_COUNTS };
  private phase: Phase = 'copying';

  constructor(private readonly listener: ProgressListener | undefined) {}

  reset(): void {
    this.counts = { ...NO_COUNTS };
  }

  enter(phase: Phase): void {
    this.phase = phase;
    this.tell();
  }

  addRef(): void {
    if (++this.counts.refs % PROGRESS_STEP === 0) this.tell();
  }

  /** Counts the entries as they are read. */
  addReflog(entries: Cursor<ReflogEntry>): Cursor<ReflogEntry> {
    this.counts.reflogs++;
    const next = (): ReflogEntry | undefined => {
      const entry = entries.next();
      if (entry !== undefined && ++this.counts.reflogEntries % PROGRESS_STEP === 0) this.tell();
      return entry;
    };
    return { next, close: () => entries.close() };
  }

  /** Before they are applied to `backend`. */
  addChanges({ refs, reflogs }: StoreChanges, backend: RefBackend): void {
    const { counts } = this;
    counts.concurrentChanges += refs.length + reflogs.length;
    for (const { before, after } of refs) counts.refs += Number(after !== undefined) - Number(before !== undefined);
    for (const change of reflogs) {
      const name = change.name as RefName;
      counts.reflogs += Number(change.kind !== 'delete') - Number(backend.hasReflog(name));
      if (change.kind !== 'append') counts.reflogEntries -= [...drain(backend.reflog(name, 'newest-first'))].length;
      if (change.kind !== 'delete') counts.reflogEntries += change.entries.length;
    }
  }

  private tell(): void {
    this.listener?.(this.phase, this.counts.refs + this.counts.reflogEntries);
  }
}
