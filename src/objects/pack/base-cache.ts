import type { ObjectType } from '../object';

export interface Unpacked {
  readonly type: ObjectType;
  readonly bytes: Buffer;
}

const MAX_CACHED_BYTES = 16 * 1024 * 1024;
/** What an entry costs besides its bytes. */
const ENTRY_OVERHEAD = 256;

/**
 * Objects that deltas were applied to, by a number that stands for pack and offset. It keeps two
 * generations and drops the older one whole, so what is in use stays without any bookkeeping.
 */
export class BaseCache {
  private young = new Map<number, Unpacked>();
  private old = new Map<number, Unpacked>();
  private youngBytes = 0;
  private nextKey = 0;

  /** The first of `count` keys that no one else has. */
  reserveKeys(count: number): number {
    this.nextKey += count;
    return this.nextKey - count;
  }

  get(key: number): Unpacked | undefined {
    return this.young.get(key) ?? this.old.get(key);
  }

  add(key: number, object: Unpacked): void {
    const cost = object.bytes.length + ENTRY_OVERHEAD;
    if (cost > MAX_CACHED_BYTES / 2 || this.young.has(key)) return;
    if (this.youngBytes + cost > MAX_CACHED_BYTES / 2) {
      this.old = this.young;
      this.young = new Map();
      this.youngBytes = 0;
    }
    this.young.set(key, object);
    this.youngBytes += cost;
  }
}
