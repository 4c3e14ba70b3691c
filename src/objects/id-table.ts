import { viewOf } from '../base/byte-builder';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import type { PagedFile } from './paged-file';

export const FANOUT_SIZE = 256 * 4;
export const NOT_FOUND = -1;

/** Among hashes, this many guesses nearly always find the place. Bisecting after them bounds the worst case. */
const MOST_GUESSES = 6;
/** Gathering the first words of this many ids costs about as much as one search saves by them. */
const IDS_PER_SEARCH = 64;
const FEWEST_SEARCHES = 32;
/** The first words take four bytes for each id, so a table with more ids goes without. */
const MOST_GATHERED_IDS = 4_000_000;
const GATHERING_STEP = 2048;

let gatheringWindow: ArrayBuffer | undefined;

/** An object id as big-endian words, to search with. It is filled again for each search. */
export class IdKey {
  readonly words: Int32Array;
  /** What `set` got last, as it often gets one id several times in a row. */
  private hex = '';

  constructor(hash: HashAlgorithm) {
    this.words = new Int32Array(hash.rawSize / 4);
  }

  /** `hex` must have an id's full length. */
  set(hex: string): this {
    if (hex === this.hex) return this;
    this.hex = hex;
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

  /** Takes the id from the hex digits at `start`. */
  read(digits: DataView, start: number): this {
    const { words } = this;
    this.hex = '';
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
  /** As `readFanout` gives it. */
  readonly fanout: Uint32Array;
  readonly start: number;
  /** The bytes from the start of one id to that of the next. */
  readonly stride: number;
}

/** Where the ids with each first byte start, and then their count; undefined if the numbers ever fall. */
export function readFanout(file: PagedFile, position: number): Uint32Array | undefined {
  const fanout = new Uint32Array(257);
  const stored = viewOf(file.slice(position, FANOUT_SIZE));
  for (let byte = 0; byte < 256; byte++) {
    fanout[byte + 1] = stored.getUint32(byte * 4);
    if (fanout[byte + 1] < fanout[byte]) return undefined;
  }
  return fanout;
}

/**
 * The sorted object ids of a pack index or a commit-graph. Ids are spread evenly, so a search
 * guesses the place from the id's first bits, and mostly touches one page where bisecting would touch several.
 * A table that is searched often keeps the first word of each id in memory, and then touches a page only on a match.
 */
export class IdTable {
  readonly count: number;
  private readonly fanout: Uint32Array;
  private readonly start: number;
  private readonly stride: number;
  /** One id is often looked for several times in a row: for its type, and then for its content. */
  private latestFound = 0;
  private latestFirstWord = 0;
  private firstWords = new Int32Array(0);
  private searchesUntilGathering: number;

  constructor(
    private readonly file: PagedFile,
    private readonly hash: HashAlgorithm,
    layout: IdTableLayout,
  ) {
    this.count = layout.fanout[256];
    this.fanout = layout.fanout;
    this.start = layout.start;
    this.stride = layout.stride;
    this.searchesUntilGathering =
      this.count > MOST_GATHERED_IDS ? 0 : FEWEST_SEARCHES + Math.floor(this.count / IDS_PER_SEARCH);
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

  /** The most hex digits that the key shares with the start of another id. */
  longestSharedStart(key: IdKey): number {
    const result = this.search(key);
    const [before, after] = result < 0 ? [~result - 1, ~result] : [result - 1, result + 1];
    return Math.max(this.sharedDigits(before, key), this.sharedDigits(after, key));
  }

  private sharedDigits(position: number, { words }: IdKey): number {
    if (position < 0 || position >= this.count) return 0;
    for (let index = 0; index < words.length; index++) {
      const word = index === 0 ? this.firstWordAt(position) : this.file.uint32(this.placeOf(position) + 4 * index);
      if ((word ^ words[index]) !== 0) return 8 * index + (Math.clz32(word ^ words[index]) >> 2);
    }
    return 0;
  }

  /** The id's position, or the complement of the one it would have. */
  private search({ words }: IdKey): number {
    if (this.searchesUntilGathering > 0 && --this.searchesUntilGathering === 0) this.gatherFirstWords();
    const first = words[0];
    let low = this.fanout[first >>> 24];
    let high = this.fanout[(first >>> 24) + 1];
    // The three bytes after the first: of the key, and the bounds of those of the ids from `low` up to `high`.
    const wanted = first & 0xffffff;
    let least = 0;
    let most = 0xffffff;
    const isRepeated = first === this.latestFirstWord && low <= this.latestFound && this.latestFound < high;
    for (let guesses = 0; low < high; guesses++) {
      const share = guesses < MOST_GUESSES ? (wanted - least) / (most - least + 1) : 0.5;
      const middle = isRepeated && guesses === 0 ? this.latestFound : low + (((high - low) * share) | 0);
      const word = this.firstWordAt(middle);
      const order = word === first ? this.compareAt(middle, words) : (word & 0xffffff) < wanted ? -1 : 1;
      if (order === 0) {
        this.latestFirstWord = first;
        return (this.latestFound = middle);
      }
      if (order < 0) {
        low = middle + 1;
        least = word & 0xffffff;
      } else {
        high = middle;
        most = word & 0xffffff;
      }
    }
    return ~low;
  }

  /** Negative if the id at `position` is less than `words`, and zero if it is the same. */
  private compareAt(position: number, words: Int32Array): number {
    const at = this.file.locate(this.placeOf(position));
    const { view } = this.file.pool;
    for (let index = 1; index < words.length; index++) {
      const word = view.getInt32(at + 4 * index);
      if (word !== words[index]) return word >>> 0 < words[index] >>> 0 ? -1 : 1;
    }
    return 0;
  }

  private firstWordAt(position: number): number {
    return position < this.firstWords.length ? this.firstWords[position] : this.file.uint32(this.placeOf(position)) | 0;
  }

  private placeOf(position: number): number {
    return this.start + position * this.stride;
  }

  private gatherFirstWords(): void {
    const { count, stride } = this;
    const words = new Int32Array(count);
    // No stride is longer than a SHA-256 id and an offset.
    gatheringWindow ??= new ArrayBuffer(GATHERING_STEP * 36);
    for (let position = 0; position < count; position += GATHERING_STEP) {
      const step = Math.min(GATHERING_STEP, count - position);
      const window = new DataView(gatheringWindow, 0, step * stride);
      this.file.readInto(window, this.placeOf(position));
      copyFirstWords(window, stride, words.subarray(position, position + step));
    }
    this.firstWords = words;
  }
}

function copyFirstWords(ids: DataView, stride: number, words: Int32Array): void {
  for (let index = 0; index < words.length; index++) words[index] = ids.getInt32(index * stride);
}
