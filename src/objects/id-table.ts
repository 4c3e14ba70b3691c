import type { HashAlgorithm, ObjectId } from '../io/object-id';
import { type PagedFile, offsetInPage } from './paged-file';

export const FANOUT_SIZE = 256 * 4;
export const NOT_FOUND = -1;

const MAX_BUCKET_BITS = 20;
/** Sorting a table into buckets costs about as much as one slow search for each this many ids. */
const IDS_PER_SLOW_SEARCH = 32;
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
    for (let index = 0, at = start; index < words.length; index++, at += 8) {
      words[index] = (valueOfFourDigits(digits.getInt32(at)) << 16) | valueOfFourDigits(digits.getInt32(at + 4));
    }
    return this;
  }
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

function compareWords(table: Int32Array, start: number, words: Int32Array): number {
  for (let index = 0; index < words.length; index++) {
    const word = table[start + index];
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
  private loadedWords: Int32Array | undefined;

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

  /** The id's position, or the complement of the one it would have. */
  private search({ words }: IdKey): number {
    if (this.searchesUntilRefined > 0 && --this.searchesUntilRefined === 0) this.refine();
    const bucket = words[0] >>> this.bucketShift;
    let low = this.buckets[bucket];
    let high = this.buckets[bucket + 1];
    const loaded = this.loadedWords;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order = loaded ? compareWords(loaded, middle * words.length, words) : this.compareOnDisk(middle, words);
      if (order === 0) return middle;
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return ~low;
  }

  private compareOnDisk(position: number, words: Int32Array): number {
    const at = this.start + position * this.stride;
    const { view } = this.file.pageAt(at);
    const start = offsetInPage(at);
    for (let index = 0; index < words.length; index++) {
      const word = view.getInt32(start + index * 4);
      if (word !== words[index]) return word >>> 0 < words[index] >>> 0 ? -1 : 1;
    }
    return 0;
  }

  private refine(): void {
    this.refineBuckets();
    if (this.file.pool.grantTable(this.count * this.hash.rawSize)) this.loadWords();
  }

  private loadWords(): void {
    const wordsPerId = this.hash.rawSize / 4;
    const loaded = new Int32Array(this.count * wordsPerId);
    for (let position = 0, filled = 0; position < this.count; position++) {
      const at = this.start + position * this.stride;
      const { view } = this.file.pageAt(at);
      for (let index = 0; index < wordsPerId; index++) loaded[filled++] = view.getInt32(offsetInPage(at) + index * 4);
    }
    this.loadedWords = loaded;
  }

  private refineBuckets(): void {
    const bits = Math.min(32 - Math.clz32(this.count), MAX_BUCKET_BITS);
    const buckets = new Uint32Array(2 ** bits + 1);
    for (let position = 0; position < this.count; position++) {
      buckets[(this.file.uint32(this.start + position * this.stride) >>> (32 - bits)) + 1]++;
    }
    for (let bucket = 1; bucket < buckets.length; bucket++) buckets[bucket] += buckets[bucket - 1];
    this.buckets = buckets;
    this.bucketShift = 32 - bits;
  }
}
