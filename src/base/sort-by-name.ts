import { type Bytes, compareBytes } from './bytes';

/** Fewer items than this are sorted by comparing their names. */
const FEW = 100;
/** A key holds this many bytes of a name, above the item's index. Both fit in the 53 bits of a number. */
const KEY_BYTES = 3;
const INDEX_RANGE = 2 ** 28;
/** Well within the length that a string can have. */
const MOST_JOINED_BYTES = 2 ** 28;

function keyOf(text: Bytes, start: number, nameEnd: number): number {
  let key = 0;
  // Each byte counts one higher, so that the end of a name sorts before all of them.
  for (let at = start; at < start + KEY_BYTES; at++) key = key * 257 + (at < nameEnd ? text.charCodeAt(at) + 1 : 0);
  return key;
}

/**
 * A stable sort in the byte order of names. It sorts numbers made of a few bytes of each name at a time, because V8 is
 * slow to compare strings that are slices of a longer one, as names that were read from input are.
 */
export function sortedByName<T extends { readonly name: Bytes }>(items: readonly T[]): T[] {
  const names = items.map(({ name }) => name);
  const starts = new Float64Array(items.length + 1);
  for (let index = 0; index < names.length; index++) starts[index + 1] = starts[index] + names[index].length;
  if (items.length < FEW || starts[items.length] > MOST_JOINED_BYTES)
    return items.toSorted((a, b) => compareBytes(a.name, b.name));
  const text = names.join('');
  const order = new Uint32Array(items.length).map((_, index) => index);
  const keys = new Float64Array(items.length);
  /** Stretches of `order` whose names agree in their first `depth` bytes. */
  const unsorted = [{ start: 0, end: items.length, depth: 0 }];
  for (let stretch; (stretch = unsorted.pop()) !== undefined;) {
    const { start, end, depth } = stretch;
    let isInOrder = true;
    for (let at = start; at < end; at++) {
      const index = order[at];
      keys[at] = keyOf(text, (starts[index] + depth) | 0, starts[index + 1] | 0) * INDEX_RANGE + index;
      isInOrder &&= at === start || keys[at - 1] < keys[at];
    }
    if (!isInOrder) keys.subarray(start, end).sort();
    for (let first = start, at = start; first < end; first = at) {
      const key = Math.floor(keys[first] / INDEX_RANGE);
      for (; at < end && keys[at] < (key + 1) * INDEX_RANGE; at++) order[at] = keys[at] - key * INDEX_RANGE;
      const namesGoOn = key % 257 !== 0;
      if (at - first > 1 && namesGoOn) unsorted.push({ start: first, end: at, depth: depth + KEY_BYTES });
    }
  }
  return items.map((_, at) => items[order[at]]);
}
