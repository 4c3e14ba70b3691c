import type { Bytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import { RefstoreError, type Reporter } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import type { WritePolicy } from '../os/write-policy';
import type { Repository } from '../repository/repository';
import type { NameRange } from './name-range';
import type { RefCursor } from './cursors';
import type { DirectRef, ReflogEntry, ReflogOrder, SoundRef, StoredRef } from './ref';
import type { RefName } from './ref-name';

/** What a backend may ask about objects. As in git, replace refs apply to peeling only. */
export interface ObjectFacts {
  has(oid: ObjectId): boolean;
  /** What a tag leads to; null for other objects, and where the way ends at a missing one. */
  peeledValue(oid: ObjectId): ObjectId | null;
}

export interface BackendOptions {
  readonly repository: Repository;
  /** The folder with this store's `refs/` or `reftable/`. */
  readonly directory: Bytes;
  /** A linked worktree's store holds that worktree's own refs only. */
  readonly isLinkedWorktree: boolean;
  readonly policy: WritePolicy;
  readonly objects: ObjectFacts;
  /** We wrote the store and have read it back, and nobody else uses it, so what is copied needs no checks. */
  readonly isProven?: boolean;
}

export interface OptimizeOptions {
  /** Do only what the format's thresholds call for. */
  readonly auto: boolean;
  /** Remove loose refs once they are packed. */
  readonly prune: boolean;
  /** Which loose refs to pack. */
  readonly selects: (name: Bytes) => boolean;
  /** Sees the loose refs before they are packed into the file `destination`, and throws to stop that. */
  readonly approve?: (refs: readonly DirectRef[], destination: Bytes) => void;
  /** Runs one step. Git treats each as a transaction, so the hook may refuse it: this then throws `REJECTED`. */
  readonly supervise?: (step: PackingStep) => Promise<void>;
}

/** Writing the packed refs, or removing one loose file afterwards. */
export interface PackingStep {
  readonly kind: 'pack' | 'prune';
  readonly refs: readonly DirectRef[];
  prepare(): Promise<void>;
  commit(): Promise<void>;
  release(): void;
}

/** Tables could not be merged. Git reports this as an error, where a failure to pack loose refs is fatal. */
export class CompactionError extends RefstoreError {}

export interface Reflog {
  readonly name: Bytes;
  /** May be called more than once. */
  entries(order: ReflogOrder): Cursor<ReflogEntry>;
}

/** All that a store holds, each part in name order. */
export interface StoreContents {
  /** A direct ref comes with `peeled` known. */
  readonly refs: Cursor<SoundRef>;
  readonly reflogs: Iterable<Reflog>;
  /** The number of entries in the longest reflog, or more. */
  readonly longestReflog: number;
}

/**
 * The refs and reflogs kept in one folder, in one format. It stores what it is given:
 * the rules about names, values and worktrees are RefStore's. Every read sees other processes' writes.
 */
export interface RefBackend {
  readonly directory: Bytes;

  read(name: RefName): StoredRef | undefined;
  /** Whether a file stands where the name would need a folder, in a format that keeps names as paths. */
  isBelowFile?(name: RefName): boolean;
  /** What git's `%(flag)` says about where a ref is stored, if it says anything. */
  storageFlag?(name: RefName): Bytes | undefined;
  /** Root refs too. Outside the united ranges `scope`, the cursor may leave refs out. */
  refs(scope: readonly NameRange[]): RefCursor;
  /**
   * The next component of each name that starts with `folder`, which is empty or ends in a slash; perhaps also others,
   * and some twice. It reads no loose ref. Undefined if finding them all would take more than `limit` steps.
   */
  childNames(folder: Bytes, limit: number): Bytes[] | undefined;

  /** In name order, empty ones too. */
  reflogNames(): Cursor<Bytes>;
  hasReflog(name: RefName): boolean;
  /** Has no entries where there is no reflog. */
  reflog(name: RefName, order: ReflogOrder): Cursor<ReflogEntry>;

  begin(): BackendTransaction;
  /** Creates the store in a folder that has none and that no other process uses. */
  load(contents: StoreContents): Promise<void>;

  /** The upkeep that git does after a transaction, such as compacting. It needs no lock held, and warns if it fails. */
  afterWrite?(): Promise<void>;
  optimize(options: OptimizeOptions): Promise<void>;
  needsOptimizing(options: OptimizeOptions): boolean;

  /** Gives up its descriptors, until it is next used. Open cursors stay usable until they are closed. */
  close(): void;
}

/** The questions that decide a write. Their answers do not rest on what the system has cached about a file. */
export interface RefLookup {
  read(name: RefName): StoredRef | undefined;
  /** The first ref whose name starts with `prefix`. As of the last `lock` or `read`, or later. */
  firstNameUnder(prefix: Bytes): Bytes | undefined;
}

/** A reflog's entry, lent for one call. A field may cost something each time it is read. */
export type JudgedEntry = Pick<ReflogEntry, 'oldOid' | 'newOid' | 'time' | 'message'>;

/** Returns whether the entry stays as it is, or else the old id with which it stays. */
export type ReflogJudge = (entry: JudgedEntry) => boolean | ObjectId;

/**
 * Lock each name, say what becomes of it, then `prepare` and `commit`. Nothing shows before the commit,
 * and reads do not see the transaction's own changes. It always ends with `release`.
 */
export interface BackendTransaction extends RefLookup {
  /** In a backend that is laid over another: the transaction on that one, which this one drives as a part of itself. */
  readonly nested?: BackendTransaction;
  readonly hasChanges: boolean;

  /**
   * Keeps other writers from the ref and its reflog, and returns its value under the lock. It fails with the code
   * REJECTED if other refs are in the way of the lock. `likelyOid` only makes a `setRef` with that id cheaper.
   */
  lock(name: RefName, likelyOid?: ObjectId): Promise<StoredRef | undefined>;
  /** Only where each name has its own lock. Gets ready for `lock`s of these names, on other threads, and never fails. */
  expect?(names: readonly RefName[]): Promise<void>;
  /** Only where one lock covers all names. Takes that lock, as the first `lock` would. */
  lockStore?(): Promise<void>;
  /** Forgets the changes to one name. */
  drop(name: RefName): void;
  hasReflog(name: RefName): boolean;

  setRef(name: RefName, value: SoundRef): void;
  /** Leaves the reflog. */
  deleteRef(name: RefName): void;
  /**
   * Creates the reflog if need be. May be repeated, and may follow `replaceReflog`.
   * Unless `isVerbatim`, a long message is cut as git cuts it.
   */
  appendReflog(name: RefName, entry: ReflogEntry, options?: { readonly isVerbatim: boolean }): void;
  /** Oldest first. No entries leave an empty reflog. */
  replaceReflog(name: RefName, entries: readonly ReflogEntry[]): void;
  /** Only where a reflog can be copied unread: like `replaceReflog`, with the reflog of another locked ref. */
  copyReflog?(name: RefName, source: RefName): void;
  /** Streams an existing reflog past `judge`, oldest first. It must be the transaction's only change to that reflog. */
  pruneReflog(name: RefName, judge: ReflogJudge): Promise<void>;
  /** Also works after `lock` was REJECTED, since no other writer can have that lock either. */
  deleteReflog(name: RefName): void;

  /** Takes the remaining locks and does what can fail without showing. */
  prepare(): Promise<void>;
  /** Never lets the event loop turn, so that no signal can leave it half done. */
  commit(): Promise<void>;
  /** Gives up every lock and temporary file, and warns where it cannot. Before a commit, this aborts. */
  release(): void;
}

/** For tidying up, which must neither end a commit that has begun to show nor hide the failure that led to it. */
export function warnOnFailure(reporter: Reporter, tidy: () => void): void {
  try {
    tidy();
  } catch (error) {
    if (!(error instanceof RefstoreError)) throw error;
    reporter.warning(error.message);
  }
}
