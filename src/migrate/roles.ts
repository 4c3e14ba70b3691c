// What a migration needs from a format: as the store that it leaves, and as the one that it builds.
import type { Bytes } from '../base/bytes';
import type { BackendOptions } from '../refs/backend';
import type { ReflogEntry } from '../refs/ref';
import type { StoreChanges, StoreSnapshot } from './snapshot';

/** One store: the common one, or a linked worktree's. */
export interface Site {
  readonly worktreeId: Bytes | undefined;
  /** For the store in its real place. Locks taken through these are provably ours. */
  readonly options: BackendOptions;
  /** Whether the folder is a git directory, which needs `HEAD` and `refs/` in every format. */
  readonly isGitDirectory: boolean;
  /** Where the new store is built. */
  readonly stagingDirectory: Bytes;
  /** Where the old store goes after the switch. */
  readonly retiredDirectory: Bytes;
  /** For the old store's own records, and files on their way to their place. */
  readonly scratchDirectory: Bytes;
  /** Whether its worktree has been removed, even if another has taken the name since. */
  isGone(): boolean;
}

export interface LateChanges extends StoreChanges {
  /** How many of the new store's entries, oldest first, are the baseline's. Undefined if it does not start with those. */
  countCopied(name: Bytes, entries: readonly ReflogEntry[]): number | undefined;
  /** Makes the changes part of the baseline. */
  acknowledge(): void;
}

export const NO_LATE_CHANGES: LateChanges = { refs: [], reflogs: [], countCopied: () => undefined, acknowledge() {} };

export interface OldStore {
  /** Why it cannot be migrated, apart from its refs. */
  obstacles(): Bytes[];
  snapshot(withReflogs: boolean): StoreSnapshot;

  /** Lets the transactions that are under way end. Holds nobody up. */
  waitForWriters(timeoutMs: number): Promise<void>;
  /** Keeps out as many writers as the format allows. Returns the `performance.now()` of its first lock. */
  hold(timeoutMs: number): Promise<number>;
  /** False while a writer is between two steps that must not be torn apart. */
  isSettled(): boolean;
  /** Also takes away what a killed `hold` left, other than locks. */
  release(): void;
  /** Stores durably what the new store has been given, for `lateChanges`. */
  recordBaseline(snapshot: StoreSnapshot): void;

  /** From the switch on, its locks are part of the fence, and outlast a failure. */
  keepHeld(): void;

  // After the switch. Each of these may be repeated, also by another process after a kill.
  /** Makes every further write by a process that still sees the old format fail. */
  shutOut(): void;
  /** What was written since the baseline. */
  lateChanges(): LateChanges;
  /** Moves all that is left of it to the retired directory. */
  retire(): void;
}

/** Collects what a format cannot store, from names in order. */
export interface NameCheck {
  /** Why the name cannot be stored, if so. */
  objection(name: Bytes, noun: 'ref' | 'reflog'): Bytes | undefined;
  /** What only shows once all names are known. `names` yields them again. */
  finish(names: () => Iterable<Bytes>): Bytes[];
}

export interface FittedEntry {
  /** Undefined if the format cannot show it at all. */
  readonly entry: ReflogEntry | undefined;
  readonly warning: Bytes;
}

export interface NewStore {
  /** What lies where the new store must go. */
  obstacles(): Bytes[];
  nameCheck(): NameCheck;
  /** What becomes of an entry that the format cannot keep as it is. */
  refit(name: Bytes, entry: ReflogEntry): FittedEntry | undefined;
  /** Whether a cursor shows this ref, and not only a lookup. */
  isListed(name: Bytes): boolean;
  /** Whether one transaction keeps all writers out of the store. */
  readonly hasGlobalLock: boolean;
  /** The files and folders to sync after a transaction on these names in the staging directory. */
  pathsChangedBy(names: readonly Bytes[]): Bytes[];

  /** The entries that `install` adds to the store's folder. */
  entries(): Bytes[];
  /** Puts the staged store beside the old one, where git ignores it until the switch. */
  install(): void;
  /** Takes back `install`, however far that got. */
  uninstall(entries: readonly Bytes[]): void;
  /** Removes what a killed transaction of ours may have left in the live store. */
  tidy(): Promise<void>;
}

export interface FormatRoles {
  asOld(site: Site): OldStore;
  asNew(site: Site): NewStore;
}
