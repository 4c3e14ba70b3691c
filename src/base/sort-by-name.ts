import type { Bytes } from './bytes';

/** As JSON, this many names of a few kilobytes each are well within the length that a string can have. */
const COPIED_AT_ONCE = 1024;

/** No other way of copying many strings is as quick. */
function copiesOf(names: readonly Bytes[]): Bytes[] {
  const copies: Bytes[] = [];
  for (let start = 0; start < names.length; start += COPIED_AT_ONCE) {
    copies.push(...(JSON.parse(JSON.stringify(names.slice(start, start + COPIED_AT_ONCE))) as Bytes[]));
  }
  return copies;
}

/** The stable byte order of some names. */
export class NameOrder {
  /** Copies of the names. V8 is slow to compare slices of a longer string, as names that were read from input are. */
  readonly names: readonly Bytes[];
  /** For each place in the order, the index of the name that has it. */
  readonly indexes: readonly number[];

  constructor(given: readonly Bytes[]) {
    const names = (this.names = copiesOf(given));
    this.indexes = names
      .map((_, index) => index)
      .sort((a, b) => (names[a] < names[b] ? -1 : names[a] === names[b] ? a - b : 1));
  }

  /** The first name in the order that was given more than once. */
  get repeated(): Bytes | undefined {
    const { names, indexes } = this;
    const index = indexes.find((each, at) => at > 0 && names[each] === names[indexes[at - 1]]);
    return index === undefined ? undefined : names[index];
  }
}

/** A stable sort in the byte order of names. */
export function sortedByName<T extends { readonly name: Bytes }>(items: readonly T[]): T[] {
  return new NameOrder(items.map(({ name }) => name)).indexes.map((index) => items[index]);
}
