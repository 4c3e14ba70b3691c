// Cursors over refs in name order, and the ways to narrow and combine them.
import type { Bytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import type { HashAlgorithm } from '../base/object-id';
import { partitionPoint } from '../base/partition-point';
import { BEYOND_ALL_NAMES, type NameRange, prefixRange } from './name-range';
import type { BrokenRef, ListedRef, StoredRef } from './ref';
import { RefBatch } from './ref-batch';

/** False for a name, given as a range of bytes, that the reader will not want. A cursor may then leave the ref out. */
export type NameHint = (bytes: Uint8Array, start: number, end: number) => boolean;

/** Refs in the byte order of their names, one by one or many at once. */
export interface BatchCursor<Ref = StoredRef> extends Cursor<Ref> {
  /**
   * Some of the next refs, as far as they are direct, under `refs/` and below `limit`. Advancing the batch moves the
   * cursor, and any other move of the cursor ends the batch. Undefined means that `next` has the next ref, if any.
   */
  batchBefore?(limit: Bytes, hint?: NameHint): RefBatch | undefined;
}

export interface RefCursor extends BatchCursor {
  /** Moves, forwards or back, so that `next` gives the first ref whose name is at least `name`. */
  seek(name: Bytes): void;
}

const lowerOf = (a: Bytes, b: Bytes): Bytes => (a < b ? a : b);

/** Over refs that are already in memory and in name order. */
export class ArrayCursor implements RefCursor {
  private index = 0;

  constructor(private readonly refs: readonly StoredRef[]) {}

  next(): StoredRef | undefined {
    return this.index < this.refs.length ? this.refs[this.index++] : undefined;
  }

  seek(name: Bytes): void {
    this.index = partitionPoint(this.refs, (ref) => ref.name < name);
  }

  close(): void {}
}

/** The refs inside united ranges. It seeks over the gaps between them. */
export class RangeCursor implements RefCursor {
  /** The index of the range that the source is in, or -1 before the first seek. */
  private index = -1;

  constructor(
    private readonly source: RefCursor,
    private readonly ranges: readonly NameRange[],
  ) {}

  next(): StoredRef | undefined {
    if (this.index < 0) this.seek('');
    while (this.index < this.ranges.length) {
      const ref = this.source.next();
      if (ref === undefined) return undefined;
      while (this.index < this.ranges.length && this.ranges[this.index].end <= ref.name) this.index++;
      if (this.index === this.ranges.length) return undefined;
      if (this.ranges[this.index].start <= ref.name) return ref;
      this.source.seek(this.ranges[this.index].start);
    }
    return undefined;
  }

  batchBefore(limit: Bytes, hint?: NameHint): RefBatch | undefined {
    if (this.index < 0) this.seek('');
    const range = this.ranges.at(this.index);
    return range && this.source.batchBefore?.(lowerOf(range.end, limit), hint);
  }

  seek(name: Bytes): void {
    this.index = partitionPoint(this.ranges, ({ end }) => end <= name);
    const range = this.ranges.at(this.index);
    if (range !== undefined) this.source.seek(range.start < name ? name : range.start);
  }

  close(): void {
    this.source.close();
  }
}

/**
 * A few refs laid over many: loose refs over packed ones, or a linked worktree's own over the shared ones.
 * A ref in `upper` hides its namesake in `lower`. The batches of `lower` pass through, cut at each ref of `upper`.
 */
export class OverlayCursor implements RefCursor {
  /** The next ref of each, where it was read ahead. */
  private upperRef: StoredRef | undefined;
  private lowerRef: StoredRef | undefined;

  constructor(
    private readonly upper: RefCursor,
    private readonly lower: RefCursor,
  ) {}

  next(): StoredRef | undefined {
    const upper = (this.upperRef ??= this.upper.next());
    const lower = (this.lowerRef ??= this.lower.next());
    const isLowerFirst = upper === undefined || (lower !== undefined && lower.name < upper.name);
    if (isLowerFirst || lower?.name === upper.name) this.lowerRef = undefined;
    if (isLowerFirst) return lower;
    this.upperRef = undefined;
    return upper;
  }

  batchBefore(limit: Bytes, hint?: NameHint): RefBatch | undefined {
    if (this.lowerRef !== undefined) return undefined;
    this.upperRef ??= this.upper.next();
    return this.lower.batchBefore?.(lowerOf(this.upperRef?.name ?? limit, limit), hint);
  }

  seek(name: Bytes): void {
    this.upperRef = this.lowerRef = undefined;
    this.upper.seek(name);
    this.lower.seek(name);
  }

  close(): void {
    this.upper.close();
    this.lower.close();
  }
}

/** Turns or drops each ref that comes by itself. Batches pass as they are, so `convert` must keep any ref of theirs. */
export function convertSingleRefs<Ref>(
  source: BatchCursor,
  convert: (ref: StoredRef) => Ref | undefined,
): BatchCursor<Ref> {
  return {
    next() {
      for (let ref = source.next(); ref !== undefined; ref = source.next()) {
        const converted = convert(ref);
        if (converted !== undefined) return converted;
      }
      return undefined;
    },
    batchBefore: (limit, hint) => source.batchBefore?.(limit, hint),
    close: () => source.close(),
  };
}

/** Every sound ref in a batch, if only in one of its own. Each batch must be used up before the next is asked for. */
export function inBatches(
  source: BatchCursor<ListedRef>,
  hash: HashAlgorithm,
  hint?: NameHint,
): Cursor<RefBatch | BrokenRef> {
  const single = RefBatch.forSingleRefs(hash);
  return {
    next() {
      const item = source.batchBefore?.(BEYOND_ALL_NAMES, hint) ?? source.next();
      return item === undefined || item instanceof RefBatch || item.kind === 'broken' ? item : single.holdOnly(item);
    },
    close: () => source.close(),
  };
}

/** `RefBackend.childNames` for a backend whose cursor seeks cheaply. It closes the cursor. */
export function childNamesIn(refs: RefCursor, folder: Bytes, limit: number): Bytes[] | undefined {
  const children: Bytes[] = [];
  try {
    refs.seek(folder);
    for (let ref = refs.next(); ref?.name.startsWith(folder); ref = refs.next()) {
      const slash = ref.name.indexOf('/', folder.length);
      if (children.push(ref.name.slice(folder.length, slash < 0 ? undefined : slash)) > limit) return undefined;
      if (slash >= 0) refs.seek(prefixRange(ref.name.slice(0, slash + 1)).end);
    }
    return children;
  } finally {
    refs.close();
  }
}
