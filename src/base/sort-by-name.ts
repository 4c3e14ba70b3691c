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

/** All names in a row. `starts` has the offset of each, and then the end. */
interface JoinedNames {
  readonly bytes: Buffer;
  readonly starts: Int32Array;
}

function joinNames(names: readonly Bytes[]): JoinedNames | undefined {
  const starts = new Int32Array(names.length + 1);
  let size = 0;
  for (let index = 0; index < names.length; index++) starts[index + 1] = size += names[index].length;
  return size > MOST_JOINED_BYTES ? undefined : { bytes: Buffer.from(names.join(''), 'latin1'), starts };
}

class NameSorter {
  private readonly keys: Float64Array;
  private readonly unsorted: Stretch[];
  private firstRepeated = -1;

  /** `order` has the indexes of the names, and is sorted in place. */
  constructor(
    private readonly names: JoinedNames,
    private readonly order: Uint32Array,
  ) {
    this.keys = new Float64Array(order.length);
    this.unsorted = [{ start: 0, end: order.length, depth: 0 }];
  }

  /** Returns the first place in the order whose name is repeated, or -1. */
  sort(): number {
    for (let stretch; (stretch = this.unsorted.pop()) !== undefined;) {
      if (!this.fillKeys(stretch)) this.keys.subarray(stretch.start, stretch.end).sort();
      this.split(stretch);
    }
    return this.firstRepeated;
  }

  /** Returns whether the keys are in order already. */
  private fillKeys({ start, end, depth }: Stretch): boolean {
    const { order, keys } = this;
    const { bytes, starts } = this.names;
    let isInOrder = true;
    for (let at = start; at < end; at++) {
      const index = order[at];
      let key = 0;
      for (let byte = starts[index] + depth, last = byte + KEY_BYTES; byte < last; byte++) {
        key = key * BYTE_RANGE + (byte < starts[index + 1] ? bytes[byte] + 1 : 0);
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
      if (at - first === 1) continue;
      if (namesGoOn) this.unsorted.push({ start: first, end: at, depth: depth + KEY_BYTES });
      else if (this.firstRepeated < 0 || first < this.firstRepeated) this.firstRepeated = first;
    }
  }
}

/**
 * The stable byte order of some names. It sorts numbers made of a few bytes of each name at a time, because V8 is slow
 * to compare strings that are slices of a longer one, as names that were read from input are.
 */
export class NameOrder {
  /** For each place in the order, the index of the name that has it. */
  readonly indexes: Uint32Array;
  /** The first name in the order that was given more than once. */
  readonly repeated: Bytes | undefined;
  private readonly joined: JoinedNames | undefined;

  constructor(private readonly names: readonly Bytes[]) {
    this.joined = names.length < FEW ? undefined : joinNames(names);
    const indexes = (this.indexes = new Uint32Array(names.length));
    for (let index = 0; index < indexes.length; index++) indexes[index] = index;
    let place;
    if (this.joined === undefined) {
      indexes.sort((a, b) => compareBytes(names[a], names[b]) || a - b);
      place = indexes.findIndex((index, at) => at > 0 && names[index] === names[indexes[at - 1]]);
    } else {
      place = new NameSorter(this.joined, indexes).sort();
    }
    this.repeated = place < 0 ? undefined : names[indexes[place]];
  }

  /**
   * A copy of the name with this index. Going through very many names in their order, it is much quicker to copy each
   * than to fetch the original from wherever it is in memory, and the copy is quicker to compare.
   */
  copyOf(index: number): Bytes {
    if (this.joined === undefined) return this.names[index];
    const { bytes, starts } = this.joined;
    return bytes.toString('latin1', starts[index], starts[index + 1]);
  }
}

/** A stable sort in the byte order of names. */
export function sortedByName<T extends { readonly name: Bytes }>(items: readonly T[]): T[] {
  const { indexes } = new NameOrder(items.map(({ name }) => name));
  return items.map((_, at) => items[indexes[at]]);
}
