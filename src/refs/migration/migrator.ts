// What a migration needs from a format: as the store that it leaves, and as the one that it builds.
import type { Bytes } from '../../base/bytes';
import type { BackendOptions } from '../backend';
import type { Folding } from '../name-collisions';
import type { ReflogEntry } from '../ref';
import type { StoreChanges } from './changes';
import type { FrozenStore } from './frozen-store';
import type { Obstacle } from './obstacle';

export interface StoreMigrator {
  /** The files that a migration locks in a store of this format, relative to the store's folder. */
  readonly lockedFiles: readonly Bytes[];
  freeze(options: BackendOptions, withReflogs: boolean): FrozenStore;
  rules(options: BackendOptions): StorageRules;
  asSource(folders: StoreFolders): SourceStore;
  asTarget(folders: StoreFolders): TargetStore;
}

/** Where one store is, the common one or a linked worktree's, and which folders a migration keeps for it. */
export interface StoreFolders {
  readonly worktreeId: Bytes | undefined;
  /** What opens the store in its real place. */
  readonly options: BackendOptions;
  /** Whether that place is a git directory, which needs `HEAD` and `refs/` in every format. */
  readonly isGitDirectory: boolean;
  /** Where the new store is built. */
  readonly staging: Bytes;
  /** Where the old store goes after the switch. */
  readonly retired: Bytes;
  /** For the source's own records, and for files on their way to their place. */
  readonly scratch: Bytes;
  /** Whether its worktree has been removed, even if another has taken the name since. */
  isGone(): boolean;
}

/** The entry in another form, or undefined if the format has no use for it; or else why it cannot be stored at all. */
export type FittedEntry =
  { readonly entry: ReflogEntry | undefined; readonly warning: Bytes } | { readonly obstacle: Obstacle };

/** What a format can hold in one folder. */
export interface StorageRules {
  /** Whether the reflogs of `a` and `a/b` can both exist, as they do once one of them has outlived its ref. */
  readonly holdsNestedReflogs: boolean;
  /** Undefined unless names become paths on a file system that takes some of them for the same. */
  readonly folding: Folding | undefined;
  /** Why the name cannot be stored, if so. The problem is a phrase such as "is too long". */
  objection(name: Bytes, noun: 'ref' | 'reflog'): Obstacle | undefined;
  /** What becomes of an entry that the format cannot keep as it is. */
  refit(name: Bytes, entry: ReflogEntry): FittedEntry | undefined;
  /** Whether a cursor shows this ref, and not only a lookup. */
  isListed(name: Bytes): boolean;
}

export interface LateChanges extends StoreChanges {
  /** How many of the new store's entries, oldest first, are the baseline's. Undefined if it does not start with those. */
  countCopied(name: Bytes, entries: readonly ReflogEntry[]): number | undefined;
  /** Makes the changes part of the baseline. */
  acknowledge(): void;
}

/** The store that a migration leaves. Names of files are relative to the store's folder. */
export interface SourceStore {
  // These only read.
  /** What shows that no store of this format is in the folder, if so. */
  absence(): Obstacle | undefined;
  /** The files and folders at the top of the store's folder that belong to the store. */
  entries(): Bytes[];
  /** What it holds that git does not read, and that a repair could still make use of. */
  obstacles(): Obstacle[];
  /** The files that show a write under way. Each must be gone before the switch. */
  locks(): Bytes[];

  // Before the switch.
  /** Waits for writers that `locks` does not show. Holds nobody up. */
  waitForWriters(timeoutMs: number): Promise<void>;
  /** Keeps out as many writers as the format allows, with `lock`, which takes one of the `lockedFiles`. */
  hold(lock: (file: Bytes) => Promise<void>, timeoutMs: number): Promise<void>;
  /** False while a writer is between two steps that must not be torn apart. */
  isSettled(): boolean;
  /** Takes back what `hold` did besides locking, also in a process that was killed. */
  release(): void;
  /** Records what the new store has been given, for `lateChanges`. Returns the paths that still need a sync. */
  saveBaseline(copied: FrozenStore): Bytes[];

  // After the switch. Each of these may be repeated, also by another process after a kill.
  /**
   * Makes every further write fail for a process that still uses the old format. Such a process then either reads
   * all refs or fails; it never finds none. `keepLocked` makes sure that one of the `lockedFiles` stays locked.
   */
  fence(keepLocked: (file: Bytes) => void): void;
  /** What was written since the baseline. A `quick` look may go by `stat`. A `thorough` one, which always follows, reads. */
  lateChanges(look: 'quick' | 'thorough'): LateChanges | undefined;
  /** Adds what the retired folder needs to be a store that git reads. Returns the entries that it still lacks. */
  prepareRetirement(): Bytes[];
  /** Moves all that is left of the store to the retired folder, and takes the fence away. */
  retire(): void;
  /** The retired files with content that the new store lacks, given the reflogs that it has only in part. */
  uncopiedFiles(partlyCopied: ReadonlySet<Bytes>): Bytes[];
}

/** The store that a migration builds in the staging folder and then installs. */
export interface TargetStore {
  /** The one of the `lockedFiles` that keeps all writers out, if the format has such a file. */
  readonly globalLock: Bytes | undefined;
  /** What lies where the new store must go. It only reads. */
  obstacles(): Obstacle[];
  /** The files and folders to sync after a transaction on these names in the staging folder. */
  pathsChangedBy(names: readonly Bytes[]): Bytes[];

  /** The entries that `install` adds to the store's folder. */
  entries(): Bytes[];
  /** Puts the staged store beside the old one, where git ignores it until the switch. Returns the folders to sync. */
  install(): Bytes[];
  /** Takes back `install`, however far that got. */
  uninstall(entries: readonly Bytes[]): void;
  /** Removes what a killed transaction of the migration may have left in the installed store. */
  tidy(): Promise<void>;
}
