import { ByteBuilder } from '../base/byte-builder';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import { NOT_FOUND } from './id-table';

const INITIAL_SLOT_BITS = 4;
const DIGITS_GROWTH = 8;
/** Odd numbers with well-mixed bits: multiplying by one spreads ids that differ only in a few. */
const FIRST_SPREADER = 0x9e3779b1 | 0;
const SECOND_SPREADER = 0x85ebca6b | 0;

/**
 * Numbers object ids from 0 as they are met. Unlike a Map, it makes no string for an id and no work for the collector.
 * An id is given as its lower-case hex digits, at `start` in a view, which is how refs and commits hold it.
 */
export class IdNumbering {
  size = 0;
  /** The digits of all ids, in the order of their numbers. */
  readonly digits: ByteBuilder;
  private readonly hexSize: number;
  /** A hash table with linear probing, at most half full. A slot holds a number plus one, or zero. */
  private slots = new Int32Array(1 << INITIAL_SLOT_BITS);
  private readonly given = new ByteBuilder();
  /** What `prefetch` has read. It is kept only so that the reads are not optimized away. */
  private readonly prefetched: number[] = [];

  constructor(hash: HashAlgorithm) {
    this.hexSize = hash.hexSize;
    this.digits = new ByteBuilder(4 * hash.hexSize, DIGITS_GROWTH);
  }

  /** The id's number, or NOT_FOUND. */
  find(oid: ObjectId): number {
    return this.size === 0 ? NOT_FOUND : this.slots[this.slotOf(this.given.setString(oid).view, 0)] - 1;
  }

  /** The id's number, which is new if it had none. */
  add(oid: ObjectId): number {
    return this.addAt(this.given.setString(oid).view, 0);
  }

  addAt(view: DataView, start: number): number {
    const slot = this.slotOf(view, start);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    this.digits.addHexDigits(view, start, this.hexSize);
    this.slots[slot] = ++this.size;
    if (2 * this.size > this.slots.length) this.grow();
    return this.size - 1;
  }

  /**
   * Brings into the processor's cache what `addAt` will read for the ids at `starts`.
   * A lookup spends most of its time waiting for memory; here no read decides a branch, so the waits overlap.
   */
  prefetch(view: DataView, starts: readonly number[]): void {
    const { prefetched, slots, hexSize } = this;
    const { bytes } = this.digits;
    for (let index = 0; index < starts.length; index++) prefetched[index] = slots[this.firstSlot(view, starts[index])];
    for (let index = 0; index < starts.length; index++) {
      const start = Math.max(prefetched[index] - 1, 0) * hexSize;
      prefetched[index] = bytes[start] ^ bytes[start + hexSize - 1];
    }
  }

  /** Where in `digits` a number's id starts. */
  startOf(number: number): number {
    return number * this.hexSize;
  }

  /** Adds the id's hex digits to `out`. */
  write(number: number, out: ByteBuilder): void {
    out.addHexDigits(this.digits.view, this.startOf(number), this.hexSize);
  }

  idOf(number: number): ObjectId {
    return this.digits.slice(this.startOf(number), this.startOf(number + 1)) as ObjectId;
  }

  clear(): void {
    this.size = this.digits.length = 0;
    this.slots.fill(0);
  }

  /** Real ids differ anywhere, and made-up ones often only at their end. */
  private firstSlot(view: DataView, start: number): number {
    const end = start + this.hexSize;
    const high = Math.imul(view.getInt32(start, true) ^ view.getInt32(end - 8), FIRST_SPREADER);
    const low = view.getInt32(start + 4, true) ^ view.getInt32(end - 4);
    return Math.imul((high >>> 15) ^ high ^ low, SECOND_SPREADER) >>> (Math.clz32(this.slots.length) + 1);
  }

  /** The slot that has the id, or else the free one where it belongs. */
  private slotOf(view: DataView, start: number): number {
    const { slots, hexSize } = this;
    const known = this.digits.view;
    for (let slot = this.firstSlot(view, start); ; slot = (slot + 1) & (slots.length - 1)) {
      if (slots[slot] === 0) return slot;
      const from = (slots[slot] - 1) * hexSize;
      let same = 0;
      // Eight digits always make an ordinary number, so equal numbers mean equal digits.
      while (same < hexSize && known.getFloat64(from + same, true) === view.getFloat64(start + same, true)) same += 8;
      if (same === hexSize) return slot;
    }
  }

  private grow(): void {
    const slots = (this.slots = new Int32Array(2 * this.slots.length));
    for (let number = 0; number < this.size; number++) {
      let slot = this.firstSlot(this.digits.view, this.startOf(number));
      while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = number + 1;
    }
  }
}
