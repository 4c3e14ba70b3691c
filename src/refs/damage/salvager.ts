// How deep verification and repair see a format. They scan each store's folder in every format, because a stopped
// migration, or a git process that outlived one, leaves files of the format that is not in use.
import type { Bytes } from '../../base/bytes';
import type { HashAlgorithm, ObjectId } from '../../base/object-id';
import type { ObjectStore } from '../../objects/object-store';
import type { Repository } from '../../repository/repository';
import type { DirectRef, ReflogEntry, SoundRef, StoredRef } from '../ref';
import type { FileChange } from './file-change';
import type { Problem } from './finding';
import type { Loss, RefEdit, Remedy, Rescuer, Undecided } from './remedy';
import type { TolerantReader } from './tolerant-reader';

export interface ScanContext {
  readonly repository: Repository;
  /** Follows no replace ref. */
  readonly objects: ObjectStore;
  /** A path as messages spell it. */
  shown(path: Bytes): Bytes;
  /** Whether the lock file at `path` is the caller's own. */
  holdsLock(path: Bytes): boolean;
}

export interface StoreLocation {
  readonly directory: Bytes;
  /** Undefined for the store that all worktrees share. */
  readonly worktreeId: Bytes | undefined;
}

/** What a repair is to do about damage that a format has found. */
export type StorageCause =
  | ({ readonly kind: 'undecidable' } & Undecided)
  /** Only the format knows how to mend its files. */
  | { readonly kind: 'damaged-file'; plan(rescuer: Rescuer): Remedy | Undecided }
  /** A file that git did not make. `oid` is its value, if it is the copy of a ref. */
  | { readonly kind: 'foreign-file'; readonly name: Bytes; readonly oid: ObjectId | undefined }
  /** A ref whose value is plain to see, but not saved in git's form. */
  | { readonly kind: 'resaved-ref'; readonly ref: SoundRef; readonly isUnended: boolean }
  /** Refs in a format that is not in use. `cleanup` takes their files away once they are adopted. */
  | {
      readonly kind: 'stranded-refs';
      readonly reader: TolerantReader;
      readonly cleanup: Pick<Remedy, 'preparations' | 'changes'>;
    };

export interface StorageDamage {
  readonly problems: readonly Problem[];
  readonly cause: StorageCause;
  /** What the damage may have taken. */
  readonly losses?: readonly Loss[];
}

/** A lock or temporary file, which a running process may own. */
export interface TransientFile {
  /** Relative to the store's folder. */
  readonly name: Bytes;
  readonly blocksWriters: boolean;
  /** The path of a file that its owner wrote and never committed. */
  readonly companion?: Bytes;
  /** The one ref that it locks. */
  readonly ref?: Bytes;
}

/** A reflog that git has taken from a branch that it renames or copies, and has yet to give to the new name. */
export interface SetAsideReflog {
  readonly path: Bytes;
  /** Oldest first. */
  readonly entries: readonly ReflogEntry[];
}

/** The folder in which `git refs migrate` built a new store, as evidence about the old one. */
export interface GitMigrationFolder {
  readonly directory: Bytes;
  /** The new store's files that are still in the folder. */
  readonly staged: StoreScan;
  /** Those that git has already moved into the git directory. */
  readonly moved: StoreScan;
  /** When the new store was last written, in milliseconds. */
  readonly builtAt: number;
  /** Whether the old store lacks refs of the new one in a way that no git command explains. */
  lacksRefs(): boolean;
}

/** One folder, read in one format whatever its state. Each file is read once, on first use. It ends with `close`. */
export interface StoreScan {
  /** Undefined where damage must be mended before any ref can be trusted. */
  readonly reader: TolerantReader | undefined;
  /** Whether the folder holds a store in this format, rather than nothing or a few stranded files. */
  readonly isPresent: boolean;
  /** Whether its writer finished it, as far as the files show. */
  readonly isComplete: boolean;
  /** Whether a ref and its reflog are separate files, so that either can be lost alone. */
  readonly keepsFilePerRef: boolean;
  /** Whether a tag that is stored with `peeled: null` has lost its peeled value. */
  readonly promisesPeeledValues: boolean;

  /** The files that hold its refs and reflogs, relative to the folder. */
  fileNames(): readonly Bytes[];
  /** The folders and files that git writes in place, likewise. A folder comes before what is in it. */
  writtenNames(): readonly Bytes[];
  transientFiles(): readonly TransientFile[];
  setAsideReflog(): SetAsideReflog | undefined;
  /** The files among its own that it does not know, relative to the folder. */
  foreignNames(): readonly Bytes[];

  /** What is wrong with its files, where this is the format in use. What the refs point to is not its concern. */
  damage(): Iterable<StorageDamage>;
  /** What it has left in the folder, where another format is in use. */
  traces(): Iterable<StorageDamage>;
  /** Whether git had begun to delete this store when that migration was stopped, and nobody has written to it since. */
  wasBeingReplaced(migration: GitMigrationFolder): boolean;

  /** The file that holds the value `stored`, or would hold the missing ref, where a person could edit that file. */
  fileOf(name: Bytes, stored: StoredRef | undefined): Bytes | undefined;
  /** Where a reflog is a file of its own. */
  reflogFileOf(name: Bytes): Bytes | undefined;
  /** Completes "the ref …" for one that the reader gives as broken. */
  describeBroken(name: Bytes): Bytes;
  /** Whether a writer may be between writing the ref's reflog and the ref. */
  isBeingWritten(name: Bytes): boolean;
  /** The name of a file that keeps the ref from being written. */
  obstacleTo(name: Bytes): Bytes | undefined;

  /** `edits` come in name order, one for each name. A backend cannot do this: it writes at once, to a sound store. */
  changesFor(edits: readonly RefEdit[]): FileChange[];
  /** Adds any number of refs that the shared store lacks, without holding them in memory. They come in name order. */
  planAdding(refs: () => Iterable<DirectRef>): FileChange[];
  /** Stores the ref again, with the peeled value that its object has. */
  planPeeling(ref: DirectRef): Pick<Remedy, 'edits' | 'changes'>;
  /** Removes the whole store, in an order that leaves `wasBeingReplaced` true at every step. */
  planRemoval(): FileChange[];

  close(): void;
}

export interface NamedObject {
  readonly name: Bytes;
  readonly oid: ObjectId;
  readonly isReflogEntry: boolean;
}

export interface StoreSalvager {
  /** The objects that can be read from one of the format's binary files, sound or not. Undefined for any other file. */
  namedObjects?(path: Bytes, hash: HashAlgorithm): Iterable<NamedObject> | undefined;
  scan(location: StoreLocation, context: ScanContext): StoreScan;
}
