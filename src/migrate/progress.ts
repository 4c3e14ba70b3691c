import { drain } from '../base/cursor';
import type { RefBackend } from '../refs/backend';
import { type StoreChanges, countChanges } from '../refs/migration/changes';
import type { RefName } from '../refs/ref-name';
import type { CopyCounter } from './copy';
import type { MigrationCounts } from './report';

/** The percentages at which each phase starts and ends. */
const SPANS = {
  copying: [0, 55],
  proving: [55, 90],
  'catching-up': [90, 90],
  switching: [93, 93],
  waiting: [96, 96],
  removing: [98, 98],
  done: [100, 100],
} as const;

export type Phase = keyof typeof SPANS;

/** `percent` is of the whole migration and never falls. `count` is the number of refs and reflog entries copied. */
export type ProgressListener = (phase: Phase, percent: number, count: number) => void;

const ITEMS_PER_CALL = 1 << 13;
const NO_COUNTS = { worktrees: 0, refs: 0, reflogs: 0, reflogEntries: 0, concurrentChanges: 0 };

/** Counts what the new stores hold, and tells a listener how far the work is. */
export class Progress implements CopyCounter {
  counts: { -readonly [Name in keyof MigrationCounts]: number } = { ...NO_COUNTS };
  private phase: Phase = 'copying';
  private done = 0;
  private expected = 0;
  private percent = 0;

  constructor(private readonly listener?: ProgressListener) {}

  get itemCount(): number {
    return this.counts.refs + this.counts.reflogEntries;
  }

  reset(): void {
    this.counts = { ...NO_COUNTS };
  }

  /** `expected` is about how many refs and entries the phase will go through. */
  enter(phase: Phase, expected = 0): void {
    this.phase = phase;
    this.expected = expected;
    this.done = 0;
    this.tell();
  }

  step(): void {
    if (++this.done % ITEMS_PER_CALL === 0) this.tell();
  }

  addRef(): void {
    this.counts.refs++;
    this.step();
  }

  addReflog(): void {
    this.counts.reflogs++;
  }

  addEntry(): void {
    this.counts.reflogEntries++;
    this.step();
  }

  /** Call this before the changes are applied to `backend`. */
  addChanges(changes: StoreChanges, backend: RefBackend): void {
    const { counts } = this;
    counts.concurrentChanges += countChanges(changes);
    for (const { before, after } of changes.refs)
      counts.refs += Number(after !== undefined) - Number(before !== undefined);
    for (const change of changes.reflogs) {
      const name = change.name as RefName;
      counts.reflogs += Number(change.kind !== 'delete') - Number(backend.hasReflog(name));
      if (change.kind !== 'append') counts.reflogEntries -= [...drain(backend.reflog(name, 'newest-first'))].length;
      if (change.kind !== 'delete') counts.reflogEntries += change.entries.length;
    }
  }

  private tell(): void {
    const [start, end] = SPANS[this.phase];
    const share = Math.min(1, this.done / Math.max(1, this.expected));
    this.percent = Math.max(this.percent, Math.floor(start + share * (end - start)));
    this.listener?.(this.phase, this.percent, this.itemCount);
  }
}
