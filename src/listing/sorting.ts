import { type Bytes, asciiLowerCase, compareBytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import type { ShownRef } from './atoms/atom';
import { parseAtomRequest } from './atoms/table';
import type { Fields } from './fields';
import { createVersionOrder } from './version-order';

type Value = Bytes | number;

export interface SortKey {
  readonly read: (ref: ShownRef) => Value;
  /** Gets only what `read` gave. */
  compare(a: Value, b: Value): number;
  readonly direction: 1 | -1;
  /** Whether `read` is known to depend on the ref's object alone, and to fail if that is missing. */
  readonly needsObject?: boolean;
}

/** The first value is apart from the others, which are mostly none: a million arrays would cost more than the refs. */
interface Entry {
  readonly ref: ShownRef;
  readonly first: Value;
  readonly others: readonly Value[];
}

const KEY_SYNTAX = /^(-?)((?:version|v):)?(.*)$/s;
const NO_VALUES: readonly Value[] = [];
const SMALLEST_BATCH = 1024;

function compareNumbers(a: number, b: number): number {
  return a - b;
}

function compileKey(text: Bytes, ignoreCase: boolean, fields: Fields): SortKey {
  const [, minus, versionPrefix, atom] = KEY_SYNTAX.exec(text) ?? [];
  const direction = minus === '' ? 1 : -1;
  const field = fields.sortField(parseAtomRequest(atom), versionPrefix === undefined);
  if (field.kind === 'number') return { read: field.of, compare: compareNumbers, direction, needsObject: true };
  if (versionPrefix !== undefined) {
    return { read: field.of, compare: createVersionOrder(fields.context.store.repository), direction };
  }
  return { read: ignoreCase ? (ref) => asciiLowerCase(field.of(ref)) : field.of, compare: compareBytes, direction };
}

/**
 * Takes the keys as they were given, the deciding one last, and returns the deciding one first.
 * Refs arrive in name order and the sort is stable, so none are left where that order is asked for.
 */
export function compileSortKeys(texts: readonly Bytes[], ignoreCase: boolean, fields: Fields): SortKey[] {
  const needsLastResort = ignoreCase && texts.length > 0 && texts[0] !== 'refname';
  let keys: SortKey[] = [];
  for (const text of needsLastResort ? ['refname', ...texts] : texts) {
    const key = compileKey(text, ignoreCase, fields);
    keys = text === 'refname' && !ignoreCase ? [] : [key, ...keys];
  }
  return keys;
}

function entryOrder([first, ...others]: readonly SortKey[]): (a: Entry, b: Entry) => number {
  return (a, b) => {
    let order = first.direction * first.compare(a.first, b.first);
    for (let index = 0; order === 0 && index < others.length; index++) {
      order = others[index].direction * others[index].compare(a.others[index], b.others[index]);
    }
    return order;
  };
}

interface Candidates extends Cursor<ShownRef> {
  /** Says that no further ref to the object of the last one is needed. */
  dismissObject?(): void;
}

/** The first `count` refs by at least one key. It holds about twice that many at a time. */
export function sortRefs(refs: Candidates, keys: readonly SortKey[], count: number): ShownRef[] {
  const [firstKey, ...otherKeys] = keys;
  const compare = entryOrder(keys);
  const capacity = count + Math.max(count, SMALLEST_BATCH);
  const entries: Entry[] = [];
  let lastKept: Entry | undefined;
  for (let ref = refs.next(); ref !== undefined; ref = refs.next()) {
    const others = otherKeys.length === 0 ? NO_VALUES : valuesOf(ref, otherKeys);
    const entry = { ref, first: firstKey.read(ref), others };
    // A later ref to the same object comes after this one, unless another key puts it ahead.
    if (lastKept !== undefined && compare(entry, lastKept) >= 0) {
      if (firstKey.needsObject && (otherKeys.length === 0 || entry.first !== lastKept.first)) refs.dismissObject?.();
      continue;
    }
    if (entries.push(entry) < capacity) continue;
    entries.sort(compare).length = count;
    lastKept = entries[count - 1];
  }
  entries.sort(compare).length = Math.min(count, entries.length);
  return entries.map(({ ref }) => ref);
}

function valuesOf(ref: ShownRef, keys: readonly SortKey[]): Value[] {
  return keys.map((key) => key.read(ref));
}
