import type { Bytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import type { NameRange } from './name-range';
import type { RefCursor, RunCursor, StoredRef } from './ref';
import type { RefRun } from './ref-run';

/** The refs inside united ranges. It seeks over the gaps between them. */
export class RangeCursor implements RunCursor<StoredRef> {
  private index = -1;
  private end: Bytes = '';

  constructor(
    private readonly source: RefCursor,
    private readonly ranges: readonly NameRange[],
  ) {}

  next(): StoredRef | undefined {
    if (this.index < 0) this.enter(0);
    while (this.index < this.ranges.length) {
      const ref = this.source.next();
      if (ref === undefined || ref.name < this.end) return ref;
      let index = this.index + 1;
      while (index < this.ranges.length && this.ranges[index].end <= ref.name) index++;
      this.enter(index);
    }
    return undefined;
  }

  run(): RefRun | undefined {
    if (this.index < 0) this.enter(0);
    return this.index < this.ranges.length ? this.source.runBefore?.(this.end) : undefined;
  }

  close(): void {
    this.source.close();
  }

  private enter(index: number): void {
    this.index = index;
    if (index === this.ranges.length) return;
    this.end = this.ranges[index].end;
    this.source.seek(this.ranges[index].start);
  }
}

export function filterCursor<T>(source: Cursor<T>, accepts: (item: T) => boolean): Cursor<T> {
  return {
    next() {
      let item = source.next();
      while (item !== undefined && !accepts(item)) item = source.next();
      return item;
    },
    close: () => source.close(),
  };
}

/** Interleaves two cursors in name order. Of two items with one name, the one from `upper` counts. */
export class OverlayCursor<T> implements Cursor<T> {
  private upperItem: T | undefined;
  private lowerItem: T | undefined;
  private isStarted = false;

  constructor(
    private readonly upper: Cursor<T>,
    private readonly lower: Cursor<T>,
    private readonly nameOf: (item: T) => Bytes,
  ) {}

  next(): T | undefined {
    if (!this.isStarted) {
      this.isStarted = true;
      this.upperItem = this.upper.next();
      this.lowerItem = this.lower.next();
    }
    const { upperItem, lowerItem, nameOf } = this;
    if (upperItem === undefined || (lowerItem !== undefined && nameOf(lowerItem) < nameOf(upperItem))) {
      if (lowerItem !== undefined) this.lowerItem = this.lower.next();
      return lowerItem;
    }
    if (lowerItem !== undefined && nameOf(lowerItem) === nameOf(upperItem)) this.lowerItem = this.lower.next();
    this.upperItem = this.upper.next();
    return upperItem;
  }

  close(): void {
    this.upper.close();
    this.lower.close();
  }
}
