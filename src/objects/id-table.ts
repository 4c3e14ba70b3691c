import type { HashAlgorithm, ObjectId } from '../base/object-id';
import { type PagedFile, offsetInPage } from './paged-file';

export const FANOUT_SIZE = 256 * 4;
export const NOT_FOUND = -1;

const MAX_BUCKET_BITS = 20;
/** Sorting a table into buckets costs about as much as one slow search for each this many ids. */
const IDS_PER_SLOW_SEARCH = 256;
const FEWEST_SLOW_SEARCHES = 16;

/** An object id as big-endian words, to search with. It is filled again for each search. */
export class IdKey {
  readonly words: Int32Array;

  constructor(hash: HashAlgorithm) {
    this.words = new Int32Array(hash.rawSize / 4);
  }

  /** `hex` has the full length. */
  set(hex: string): this {
    const { words } = this;
    for (let index = 0, at = 0; index < words.length; index++) {
      let word = 0;
      for (const end = at + 8; at < end; at++) {
        const code = hex.charCodeAt(at);
        word = (word << 4) | ((code & 15) + (code >> 6) * 9);
      }
      words[index] = word;
    }
    return this;
  }

  /** From the hex digits at `start`. */
  read(digits: DataView, start: number): this {
    const { words } = this;
    for (let index = 0; index < words.length; index++) words[index] = valueOfEightDigits(digits, start + 8 * index);
    return this;
  }
}

function valueOfEightDigits(digits: DataView, at: number): number {
  return (valueOfFourDigits(digits.getInt32(at)) << 16) | valueOfFourDigits(digits.getInt32(at + 4));
}

function valueOfFourDigits(digits: number): number {
  const nibbles = (digits & 0x0f0f0f0f) + ((digits >> 6) & 0x01010101) * 9;
  const bytes = (nibbles | (nibbles >> 4)) & 0x00ff00ff;
  return (bytes | (bytes >> 8)) & 0xffff;
}

export interface IdTableLayout {
  /** From `readFanout`. */
  readonly fanout: Uint32Array;
  readonly start: number;
  /** From one id to the next. */
  readonly stride: number;
}

/** Where the ids with each first byte start, and then their count; undefined if the numbers ever fall. */
export function readFanout(file: PagedFile, position: number): Uint32Array | undefined {
  const fanout = new Uint32Array(257);
  for (let byte = 0; byte < 256; byte++) {
    fanout[byte + 1] = file.uint32(position + byte * 4);
    if (fanout[byte + 1] < fanout[byte]) return undefined;
  }
  return fanout;
}

function compareId(ids: DataView, start: number, words: Int32Array): number {
  for (let index = 0; index < words.length; index++) {
    const word = ids.getInt32(start + index * 4);
    if (word !== words[index]) return word >>> 0 < words[index] >>> 0 ? -1 : 1;
  }
  return 0;
}

/**
 * The sorted object ids of a pack index or a commit-graph. The first searches bisect a few pages;
 * after many, a finer fan-out leads to the id in about one step, in memory if the table fits there.
 */
export class IdTable {
  readonly count: number;
  private readonly start: number;
  private readonly stride: number;
  private buckets: Uint32Array;
  private bucketShift = 24;
  private searchesUntilRefined: number;
  private loaded: DataView | undefined;
  /** Only so that the reads of `prefetch` are not optimized away. */
  private prefetched = 0;

  constructor(
    private readonly file: PagedFile,
    private readonly hash: HashAlgorithm,
    layout: IdTableLayout,
  ) {
    this.count = layout.fanout[256];
    this.start = layout.start;
    this.stride = layout.stride;
    this.buckets = layout.fanout;
    this.searchesUntilRefined =
      this.count === 0 ? 0 : FEWEST_SLOW_SEARCHES + Math.floor(this.count / IDS_PER_SLOW_SEARCH);
  }

  idAt(position: number): ObjectId {
    return this.file.text(this.start + position * this.stride, this.hash.rawSize, 'hex') as ObjectId;
  }

  /** The id's position, or NOT_FOUND. */
  find(key: IdKey): number {
    return Math.max(this.search(key), NOT_FOUND);
  }

  /** The position of the first id that is not less than the key. */
  lowerBound(key: IdKey): number {
    const result = this.search(key);
    return result < 0 ? ~result : result;
  }

  /**
   * Brings into the processor's cache what searches will read for the ids whose hex digits are at `starts`.
   * A search spends most of its time waiting for memory; here no read decides a branch, so the waits overlap.
   */
  prefetch(digits: DataView, starts: readonly number[]): void {
    const { buckets, bucketShift, loaded, stride } = this;
    if (loaded === undefined) return;
    const positions = starts.map((start) => buckets[valueOfEightDigits(digits, start) >>> bucketShift]);
    const last = loaded.byteLength - 1;
    let seen = 0;
    for (let index = 0; index < positions.length; index++) {
      const at = positions[index] * stride;
      seen ^= loaded.getUint8(Math.min(at, last)) ^ loaded.getUint8(Math.min(at + 2 * stride - 1, last));
    }
    this.prefetched = seen;
  }

  /** The id's position, or the complement of the one it would have. */
  private search({ words }: IdKey): number {
    if (this.searchesUntilRefined > 0 && --this.searchesUntilRefined === 0) this.refine();
    const bucket = words[0] >>> this.bucketShift;
    let low = this.buckets[bucket];
    let high = this.buckets[bucket + 1];
    const { loaded, stride } = this;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order = loaded ? compareId(loaded, middle * stride, words) : this.compareOnDisk(middle, words);
      if (order === 0) return middle;
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return ~low;
  }

  private compareOnDisk(position: number, words: Int32Array): number {
    const at = this.start + position * this.stride;
    return compareId(this.file.pageAt(at).view, offsetInPage(at), words);
  }

  private refine(): void {
    const size = this.count * this.stride;
    if (this.file.pool.grantTable(size)) {
      const loaded = new DataView(new ArrayBuffer(size));
      this.file.readInto(loaded, this.start);
      this.loaded = loaded;
    }
    this.refineBuckets();
  }

  private refineBuckets(): void {
    const bits = Math.min(32 - Math.clz32(this.count), MAX_BUCKET_BITS);
    const buckets = new Uint32Array(2 ** bits + 1);
    const { count, file, loaded, start, stride } = this;
    for (let at = 0; at < count * stride; at += stride) {
      buckets[((loaded ? loaded.getInt32(at) : file.uint32(start + at)) >>> (32 - bits)) + 1]++;
    }
    for (let bucket = 1; bucket < buckets.length; bucket++) buckets[bucket] += buckets[bucket - 1];
    this.buckets = buckets;
    this.bucketShift = 32 - bits;
  }
}
