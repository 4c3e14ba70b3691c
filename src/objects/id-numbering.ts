import { ByteBuilder } from '../base/byte-builder';
import { NumberTable } from '../base/number-table';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import { type IdKey, NOT_FOUND, valueOfEightDigits } from './id-table';

const INITIAL_SLOT_BITS = 4;
/** 2^32 over the golden ratio: multiplying by it spreads ids that differ only in their low bits. */
const SPREADER = 0x9e3779b1 | 0;

/** Numbers object ids from 0 as they are met. Unlike a Map, it makes no string for an id and no work for the collector. */
export class IdNumbering {
  size = 0;
  private readonly wordCount: number;
  private readonly words = new NumberTable();
  /** A hash table with linear probing, at most half full. A slot holds a number plus one, or zero. */
  private slots = new Int32Array(1 << INITIAL_SLOT_BITS);
  private readonly digits = new ByteBuilder();
  /** What `prefetch` has read. It is kept only so that the reads are not optimized away. */
  private readonly prefetched: number[] = [];

  constructor(hash: HashAlgorithm) {
    this.wordCount = hash.rawSize / 4;
  }

  /** The id's number, or NOT_FOUND. */
  find(key: IdKey): number {
    return this.size === 0 ? NOT_FOUND : this.slots[this.slotOf(key.words)] - 1;
  }

  /** The id's number, which is new if it had none. */
  add({ words }: IdKey): number {
    const slot = this.slotOf(words);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    for (let index = 0; index < words.length; index++) this.words.set(this.size * words.length + index, words[index]);
    this.slots[slot] = ++this.size;
    if (2 * this.size > this.slots.length) this.grow();
    return this.size - 1;
  }

  /**
   * Brings into the processor's cache what `add` will read for the ids whose hex digits are at `starts`.
   * A lookup spends most of its time waiting for memory; here no read decides a branch, so the waits overlap.
   */
  prefetch(digits: DataView, starts: readonly number[]): void {
    const { prefetched, slots, words, wordCount } = this;
    for (let index = 0; index < starts.length; index++) {
      const start = starts[index];
      const lastWord = valueOfEightDigits(digits, start + 8 * (wordCount - 1));
      prefetched[index] = this.firstSlot(valueOfEightDigits(digits, start), lastWord);
    }
    for (let index = 0; index < starts.length; index++) prefetched[index] = slots[prefetched[index]];
    for (let index = 0; index < starts.length; index++) {
      const end = prefetched[index] * wordCount;
      prefetched[index] = (words.get(Math.max(end - wordCount, 0)) ^ words.get(Math.max(end - 1, 0))) & 1;
    }
  }

  /** Adds the id's hex digits to `out`. */
  write(number: number, out: ByteBuilder): void {
    const { wordCount } = this;
    for (let index = 0; index < wordCount; index++) out.addWordAsHex(this.words.get(number * wordCount + index));
  }

  /** Fills `key` with the id of a number. */
  load(number: number, key: IdKey): IdKey {
    const { wordCount } = this;
    for (let index = 0; index < wordCount; index++) key.words[index] = this.words.get(number * wordCount + index);
    return key;
  }

  idOf(number: number): ObjectId {
    this.digits.length = 0;
    this.write(number, this.digits);
    return this.digits.toString() as ObjectId;
  }

  clear(): void {
    this.size = 0;
    this.slots.fill(0);
  }

  private firstSlot(firstWord: number, lastWord: number): number {
    return Math.imul(firstWord ^ lastWord, SPREADER) >>> (Math.clz32(this.slots.length) + 1);
  }

  /** The slot that has the id, or else the free one where it belongs. */
  private slotOf(wanted: Int32Array): number {
    const { slots, words, wordCount } = this;
    for (let slot = this.firstSlot(wanted[0], wanted[wordCount - 1]); ; slot = (slot + 1) & (slots.length - 1)) {
      if (slots[slot] === 0) return slot;
      const start = (slots[slot] - 1) * wordCount;
      let same = 0;
      while (same < wordCount && words.get(start + same) === wanted[same]) same++;
      if (same === wordCount) return slot;
    }
  }

  private grow(): void {
    const { words, wordCount } = this;
    const slots = (this.slots = new Int32Array(2 * this.slots.length));
    for (let number = 0; number < this.size; number++) {
      let slot = this.firstSlot(words.get(number * wordCount), words.get((number + 1) * wordCount - 1));
      while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = number + 1;
    }
  }
}
