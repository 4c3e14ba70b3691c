import type { Bytes } from '../base/bytes';
import { type Cursor, cursorOver, drain } from '../base/cursor';
import { type ObjectId, parseObjectId } from '../base/object-id';
import type { ObjectStore } from '../objects/object-store';
import * as fs from '../os/fs';
import type { Repository } from '../repository/repository';
import type { RefBackend } from './backend';
import { type BatchCursor, convertSingleRefs, OverlayCursor, RangeCursor, type RefCursor } from './cursors';
import type { RefFormat } from './format';
import { ALL_NAMES, type NameRange, prefixRange, subtractRanges, uniteRanges } from './name-range';
import {
  type DirectRef,
  directRef,
  type FollowedRef,
  type ListedRef,
  type ReflogEntry,
  type ReflogOrder,
  type StoredRef,
} from './ref';
import {
  isPerWorktree,
  isPseudoRef,
  isRootRef,
  isValidRefName,
  PER_WORKTREE_PREFIXES,
  type RefName,
  staysInStore,
} from './ref-name';
import { placeRef } from './worktree-names';

/** Where a chain of symbolic refs ends. `name` is the last name in it. */
export type Resolution = { readonly name: Bytes; readonly isSymbolic: boolean } & (
  | { readonly kind: 'resolved'; readonly oid: ObjectId }
  | { readonly kind: 'unborn' }
  /** A forbidden name, a value that means nothing, or a loop. */
  | { readonly kind: 'broken' }
);

export interface ListScope {
  /** Sorted and apart from each other, as `uniteRanges` gives them. By default, all names. */
  readonly ranges?: readonly NameRange[];
  readonly includeRootRefs?: boolean;
}

/** Git gives up on a chain with more refs than this. */
const MAX_SYMREF_CHAIN = 5;
const OUTSIDE_REFS = subtractRanges(ALL_NAMES, [prefixRange('refs/')]);

/** The first value in `FETCH_HEAD` or `MERGE_HEAD`, which may go on for megabytes. */
function readPseudoRef({ gitDir, hash }: Repository, name: Bytes): StoredRef | undefined {
  const start = fs.unlessMissing(() => fs.readStart(`${gitDir}/${name}`, hash.hexSize + 1));
  if (start === undefined) return undefined;
  const oid = parseObjectId(start.split(/[ \t\r\n]/)[0], hash);
  return oid === undefined ? { kind: 'broken', name, fault: 'value' } : directRef(name, oid);
}

/**
 * A repository's refs as one worktree sees them, whatever their format.
 * It routes each name to the backend that keeps it and follows symbolic refs.
 */
export class RefStore {
  constructor(
    readonly repository: Repository,
    readonly objects: ObjectStore,
    readonly format: RefFormat,
    private readonly openBackend: (worktreeId: Bytes | undefined) => RefBackend,
    readonly worktreeId: Bytes | undefined,
    private readonly backends = new Map<Bytes | undefined, RefBackend>(),
  ) {}

  /** The same refs from another worktree; undefined is the main one. The two share their descriptors. */
  seenFrom(worktreeId: Bytes | undefined): RefStore {
    return new RefStore(this.repository, this.objects, this.format, this.openBackend, worktreeId, this.backends);
  }

  backendOf(worktreeId: Bytes | undefined): RefBackend {
    let backend = this.backends.get(worktreeId);
    if (backend === undefined) this.backends.set(worktreeId, (backend = this.openBackend(worktreeId)));
    return backend;
  }

  get ownBackend(): RefBackend {
    return this.backendOf(this.worktreeId);
  }

  /** The backend that keeps a ref, and the ref's name there. */
  locate(name: RefName): { backend: RefBackend; name: RefName } {
    const placement = placeRef(name, this.worktreeId);
    return { backend: this.backendOf(placement.worktreeId), name: placement.name };
  }

  /** The ref as it is stored: a symbolic one is not followed. */
  read(name: Bytes): StoredRef | undefined {
    if (!staysInStore(name)) return undefined;
    if (isPseudoRef(name)) return readPseudoRef(this.repository, name);
    const place = this.locate(name);
    const ref = place.backend.read(place.name);
    return ref === undefined || ref.name === name ? ref : { ...ref, name };
  }

  resolve(start: Bytes): Resolution {
    let name = start;
    let length = 0;
    for (; length < MAX_SYMREF_CHAIN && isValidRefName(name); length++) {
      const ref = this.read(name);
      const isSymbolic = length > 0;
      if (ref === undefined) return { kind: 'unborn', name, isSymbolic };
      if (ref.kind === 'broken') break;
      if (ref.kind === 'direct') return { kind: 'resolved', name, isSymbolic, oid: ref.oid };
      name = ref.target;
    }
    return { kind: 'broken', name, isSymbolic: length > 0 };
  }

  resolveOid(name: Bytes): ObjectId | undefined {
    const resolution = this.resolve(name);
    return resolution.kind === 'resolved' ? resolution.oid : undefined;
  }

  /** Refs as they are stored, in name order. */
  stored({ ranges = ALL_NAMES, includeRootRefs = false }: ListScope = {}): BatchCursor {
    const scope = includeRootRefs ? ranges : subtractRanges(ranges, OUTSIDE_REFS);
    const refs = this.worktreeId === undefined ? this.refsIn(undefined, scope) : this.overlaidRefs(scope);
    return convertSingleRefs(refs, (ref) => (ref.name.startsWith('refs/') || isRootRef(ref.name) ? ref : undefined));
  }

  /** Follows symbolic refs and leaves out those that lead nowhere. It does not look at objects. */
  list(options?: ListScope): BatchCursor<ListedRef> {
    const { nullId } = this.repository.hash;
    return convertSingleRefs(this.stored(options), (ref): ListedRef | undefined => {
      if (ref.kind === 'direct' && ref.oid === nullId && this.format.quirks.listsNullIdAsBroken) {
        return { kind: 'broken', name: ref.name, fault: 'value' };
      }
      if (ref.kind !== 'symbolic') return ref;
      const end = this.resolve(ref.name);
      if (end.kind !== 'resolved' || end.oid === nullId) return undefined;
      return { kind: 'followed', name: ref.name, target: end.name, oid: end.oid };
    });
  }

  /** What a ref to a tag says it leads to, or null for any other. To store a value, use `objects.peeledValue`. */
  peel(ref: DirectRef | FollowedRef): ObjectId | null {
    // A store's word that a ref is no tag does not count: git itself writes `packed-refs` without peeled lines.
    return (ref.kind === 'direct' && ref.peeled) || this.objects.declaredPeeledValue(ref.oid);
  }

  /** What git's `%(flag)` says about where the ref of this valid name is stored. */
  storageFlag(name: Bytes): Bytes | undefined {
    const place = this.locate(name as RefName);
    return place.backend.storageFlag?.(place.name);
  }

  reflogNames(): Cursor<Bytes> {
    const common = this.backendOf(undefined).reflogNames();
    if (this.worktreeId === undefined) return common;
    const shared = [...drain(common)].filter((name) => !isPerWorktree(name));
    return cursorOver(new Set([...shared, ...drain(this.ownBackend.reflogNames())].sort()));
  }

  hasReflog(name: Bytes): boolean {
    if (!staysInStore(name)) return false;
    const place = this.locate(name);
    return place.backend.hasReflog(place.name);
  }

  reflog(name: Bytes, order: ReflogOrder): Cursor<ReflogEntry> {
    if (!staysInStore(name)) return cursorOver([]);
    const place = this.locate(name);
    return place.backend.reflog(place.name, order);
  }

  /**
   * Gives up its descriptors. It opens files again when it is next used, also in the middle of a transaction, so call
   * this before any long wait: Windows lets nobody replace a file that is open.
   */
  close(): void {
    for (const backend of this.backends.values()) backend.close();
    this.objects.close();
  }

  private refsIn(worktreeId: Bytes | undefined, scope: readonly NameRange[]): RefCursor {
    return new RangeCursor(this.backendOf(worktreeId).refs(scope), scope);
  }

  /** A linked worktree sees its own refs in place of the main worktree's. */
  private overlaidRefs(scope: readonly NameRange[]): RefCursor {
    const notShared = uniteRanges([...OUTSIDE_REFS, ...PER_WORKTREE_PREFIXES.map(prefixRange)]);
    const shared = this.refsIn(undefined, subtractRanges(scope, notShared));
    try {
      return new OverlayCursor(this.refsIn(this.worktreeId, scope), shared);
    } catch (error) {
      shared.close();
      throw error;
    }
  }
}
