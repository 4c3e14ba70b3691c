import { type Bytes, compareBytes } from './bytes';

/** Fewer items than this are sorted by comparing their names. */
const FEW = 100;
/** A key holds this many bytes of a name, above the item's index. Both fit in the 53 bits of a number. */
const KEY_BYTES = 3;
/** Each byte counts one higher, so that the end of a name sorts before all of them. */
const BYTE_RANGE = 257;
const INDEX_RANGE = 2 ** 28;
/** Well within the length that a string can have. */
const MOST_JOINED_BYTES = 2 ** 28;

/** A part of the order whose names agree in their first `depth` bytes. */
interface Stretch {
  readonly start: number;
  readonly end: number;
  readonly depth: number;
}

class NameSorter {
  /** The indexes of the names. */
  readonly order: Uint32Array;
  private readonly keys: Float64Array;
  private readonly unsorted: Stretch[];

  /** `text` is all names in a row, and `starts` has the offset of each and then the end. */
  constructor(
    private readonly text: Bytes,
    private readonly starts: Int32Array,
  ) {
    const count = starts.length - 1;
    this.order = new Uint32Array(count).map((_, index) => index);
    this.keys = new Float64Array(count);
    this.unsorted = [{ start: 0, end: count, depth: 0 }];
  }

  sort(): void {
    for (let stretch; (stretch = this.unsorted.pop()) !== undefined;) {
      if (!this.fillKeys(stretch)) this.keys.subarray(stretch.start, stretch.end).sort();
      this.split(stretch);
    }
  }

  /** Returns whether the keys are in order already. */
  private fillKeys({ start, end, depth }: Stretch): boolean {
    const { text, starts, order, keys } = this;
    let isInOrder = true;
    for (let at = start; at < end; at++) {
      const index = order[at];
      let key = 0;
      for (let byte = starts[index] + depth, last = byte + KEY_BYTES; byte < last; byte++) {
        key = key * BYTE_RANGE + (byte < starts[index + 1] ? text.charCodeAt(byte) + 1 : 0);
      }
      keys[at] = key * INDEX_RANGE + index;
      if (at > start && keys[at - 1] > keys[at]) isInOrder = false;
    }
    return isInOrder;
  }

  /** Takes the order from the sorted keys, and notes where later bytes must decide. */
  private split({ start, end, depth }: Stretch): void {
    const { order, keys } = this;
    for (let first = start, at = start; first < end; first = at) {
      const key = Math.floor(keys[first] / INDEX_RANGE);
      for (; at < end && keys[at] < (key + 1) * INDEX_RANGE; at++) order[at] = keys[at] - key * INDEX_RANGE;
      const namesGoOn = key % BYTE_RANGE !== 0;
      if (at - first > 1 && namesGoOn) this.unsorted.push({ start: first, end: at, depth: depth + KEY_BYTES });
    }
  }
}

/**
 * A stable sort in the byte order of names. It sorts numbers made of a few bytes of each name at a time, because V8 is
 * slow to compare strings that are slices of a longer one, as names that were read from input are.
 */
export function sortedByName<T extends { readonly name: Bytes }>(items: readonly T[]): T[] {
  const names = items.map(({ name }) => name);
  const starts = new Int32Array(names.length + 1);
  const size = names.reduce((sum, name, index) => (starts[index + 1] = sum + name.length), 0);
  if (items.length < FEW || size > MOST_JOINED_BYTES) return items.toSorted((a, b) => compareBytes(a.name, b.name));
  const sorter = new NameSorter(names.join(''), starts);
  sorter.sort();
  return items.map((_, at) => items[sorter.order[at]]);
}
