import { ByteBuilder } from '../../../base/byte-builder';
import type { SectionWriter } from './section-writer';

/** An entry is three words: the first eight bytes of an id, and the number of a ref block that has it. */
const ENTRY_WORDS = 3;
const KEPT_ID_BYTES = 8;
const SHORTEST_ID_LENGTH = 2;
/** A number of blocks up to this fits the three spare bits of a record's key. */
const LARGEST_INLINE_COUNT = 7;
/** Fewer entries are sorted in less time than the passes of a radix sort need for their tables of counts. */
const FEW_ENTRIES = 128;

/** The entries of the ids that start with one byte. */
interface Bucket {
  words: Int32Array;
  length: number;
}

/** One stable pass of a radix sort, by the byte at `shift` in word `word` of each entry. */
function distribute(from: Int32Array, to: Int32Array, length: number, word: number, shift: number): void {
  const starts = new Int32Array(257);
  for (let at = 0; at < length; at += ENTRY_WORDS) starts[((from[at + word] >>> shift) & 0xff) + 1] += ENTRY_WORDS;
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
  for (let at = 0; at < length; at += ENTRY_WORDS) {
    const target = (starts[(from[at + word] >>> shift) & 0xff] += ENTRY_WORDS) - ENTRY_WORDS;
    to[target] = from[at];
    to[target + 1] = from[at + 1];
    to[target + 2] = from[at + 2];
  }
}

function sortByInsertion(words: Int32Array, length: number): void {
  for (let next = ENTRY_WORDS; next < length; next += ENTRY_WORDS) {
    const high = words[next];
    const low = words[next + 1];
    const block = words[next + 2];
    let at = next;
    // The ids of one bucket agree in their first bit, so their first words compare rightly although they are signed.
    while (at > 0 && (words[at - 3] > high || (words[at - 3] === high && words[at - 2] >>> 0 > low >>> 0))) {
      at -= ENTRY_WORDS;
      words[at + 3] = words[at];
      words[at + 4] = words[at + 1];
      words[at + 5] = words[at + 2];
    }
    words[at] = high;
    words[at + 1] = low;
    words[at + 2] = block;
  }
}

/** Sorts the entries by id. The blocks of one id stay in the order in which they came. */
function sortBucket({ words, length }: Bucket, spare: Int32Array): void {
  if (length < FEW_ENTRIES * ENTRY_WORDS) return sortByInsertion(words, length);
  for (let word = 1; word >= 0; word--) {
    for (let shift = 0; shift < 32; shift += 16) {
      distribute(words, spare, length, word, shift);
      distribute(spare, words, length, word, shift + 8);
    }
  }
}

/** The most leading bytes that two different ids of a sorted bucket share. */
function longestSharedPrefix({ words, length }: Bucket): number {
  let bits = 0;
  for (let at = ENTRY_WORDS; at < length; at += ENTRY_WORDS) {
    const high = words[at] ^ words[at - ENTRY_WORDS];
    const low = words[at + 1] ^ words[at + 1 - ENTRY_WORDS];
    if (high !== 0) bits = Math.max(bits, Math.clz32(high));
    else if (low !== 0) bits = Math.max(bits, 32 + Math.clz32(low));
  }
  return bits >> 3;
}

/**
 * Gathers which ref blocks mention which object, in twelve bytes a ref, and writes the object blocks.
 * Ids that agree in eight bytes share a record, which is sound: readers compare whole ids in the ref blocks.
 */
export class ObjectIndexBuilder {
  private readonly buckets: (Bucket | undefined)[] = new Array<undefined>(256).fill(undefined);
  private readonly key = new ByteBuilder();
  private readonly value = new ByteBuilder();
  private readonly positions: number[] = [];

  add(source: DataView, idStart: number, blockNumber: number): void {
    const high = source.getInt32(idStart);
    const low = source.getInt32(idStart + 4);
    const bucket = (this.buckets[high >>> 24] ??= { words: new Int32Array(4 * ENTRY_WORDS), length: 0 });
    const at = bucket.length;
    let words = bucket.words;
    if (at > 0 && words[at - 3] === high && words[at - 2] === low && words[at - 1] === blockNumber) return;
    if (at === words.length) {
      bucket.words = new Int32Array(
        ENTRY_WORDS * Math.ceil((at / ENTRY_WORDS) * (at < FEW_ENTRIES * ENTRY_WORDS ? 4 : 1.5)),
      );
      bucket.words.set(words);
      words = bucket.words;
    }
    words[at] = high;
    words[at + 1] = low;
    words[at + 2] = blockNumber;
    bucket.length = at + ENTRY_WORDS;
  }

  /** Adds the records to an open section, and returns the length that ids are cut to. */
  write(section: SectionWriter, blockPositions: readonly number[]): number {
    const buckets = this.buckets.filter((bucket) => bucket !== undefined);
    const spare = new Int32Array(Math.max(0, ...buckets.map(({ length }) => length)));
    for (const bucket of buckets) sortBucket(bucket, spare);
    const idLength = Math.max(SHORTEST_ID_LENGTH, ...buckets.map((bucket) => longestSharedPrefix(bucket) + 1));
    for (const bucket of buckets) {
      for (let at = 0; at < bucket.length;) {
        this.setKey(bucket.words, at, idLength);
        at = this.gatherPositions(bucket, at, blockPositions);
        this.writeRecord(section);
      }
    }
    return idLength;
  }

  private setKey(words: Int32Array, at: number, idLength: number): void {
    this.key.view.setInt32(0, words[at]);
    this.key.view.setInt32(KEPT_ID_BYTES / 2, words[at + 1]);
    this.key.length = idLength;
  }

  /** Fills `positions` with the blocks of the id at `start`, and returns where the next id's entries start. */
  private gatherPositions({ words, length }: Bucket, start: number, blockPositions: readonly number[]): number {
    this.positions.length = 0;
    let at = start;
    for (; at < length && words[at] === words[start] && words[at + 1] === words[start + 1]; at += ENTRY_WORDS) {
      if (at === start || words[at + 2] !== words[at - 1]) this.positions.push(blockPositions[words[at + 2]]);
    }
    return at;
  }

  private writeRecord(section: SectionWriter): void {
    const { key, value, positions } = this;
    const inlineCount = positions.length <= LARGEST_INLINE_COUNT ? positions.length : 0;
    value.length = 0;
    if (inlineCount === 0) value.addVarint(positions.length);
    for (let index = 0; index < positions.length; index++) {
      value.addVarint(positions[index] - (index === 0 ? 0 : positions[index - 1]));
    }
    if (section.tryAdd(key, inlineCount, value)) return;
    // A count of none tells readers to search every ref block.
    value.length = 0;
    value.addVarint(0);
    section.add(key, 0, value);
  }
}
