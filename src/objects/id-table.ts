import { viewOf } from '../base/byte-builder';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import type { PagedFile } from './paged-file';

export const FANOUT_SIZE = 256 * 4;
export const NOT_FOUND = -1;

/** Among hashes, this many guesses nearly always find the place. Bisecting after them bounds the worst case. */
const MOST_GUESSES = 6;

/** An object id as big-endian words, to search with. It is filled again for each search. */
export class IdKey {
  readonly words: Int32Array;
  /** What `set` got last, as it often gets one id several times in a row. Whoever writes to `words` must not use `set`. */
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

export function valueOfEightDigits(digits: DataView, at: number): number {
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
 */
export class IdTable {
  readonly count: number;
  private readonly fanout: Uint32Array;
  private readonly start: number;
  private readonly stride: number;
  /** One id is often looked for several times in a row: for its type, and then for its content. */
  private latestFound = 0;
  private latestFirstWord = 0;

  constructor(
    private readonly file: PagedFile,
    private readonly hash: HashAlgorithm,
    layout: IdTableLayout,
  ) {
    this.count = layout.fanout[256];
    this.fanout = layout.fanout;
    this.start = layout.start;
    this.stride = layout.stride;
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
      const difference = this.file.uint32(this.start + position * this.stride + 4 * index) ^ words[index];
      if (difference !== 0) return 8 * index + (Math.clz32(difference) >> 2);
    }
    return 0;
  }

  /** The id's position, or the complement of the one it would have. */
  private search({ words }: IdKey): number {
    const { file, fanout } = this;
    let low = fanout[words[0] >>> 24];
    let high = fanout[(words[0] >>> 24) + 1];
    // The three bytes after the first: of the key, and the bounds of those of the ids from `low` up to `high`.
    const wanted = words[0] & 0xffffff;
    let least = 0;
    let most = 0xffffff;
    const isRepeated = words[0] === this.latestFirstWord && low <= this.latestFound && this.latestFound < high;
    for (let guesses = 0; low < high; guesses++) {
      const canGuess = guesses < MOST_GUESSES && least <= wanted && wanted <= most;
      const share = canGuess ? (wanted - least) / (most - least + 1) : 0.5;
      const middle = isRepeated && guesses === 0 ? this.latestFound : low + (((high - low) * share) | 0);
      const at = file.locate(this.start + middle * this.stride);
      const { view } = file.pool;
      let index = 0;
      while (index < words.length && view.getInt32(at + 4 * index) === words[index]) index++;
      if (index === words.length) {
        this.latestFirstWord = words[0];
        return (this.latestFound = middle);
      }
      if (view.getUint32(at + 4 * index) < words[index] >>> 0) {
        low = middle + 1;
        least = view.getInt32(at) & 0xffffff;
      } else {
        high = middle;
        most = view.getInt32(at) & 0xffffff;
      }
    }
    return ~low;
  }
}
