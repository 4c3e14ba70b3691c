// Sorts held refs without making an object or a string for any. Each key ranks its distinct subjects, which are the
// objects where it follows from them and else the refs. Counting sorts by those ranks then put the refs in order.
import { ByteBuilder } from '../base/byte-builder';
import type { Bytes } from '../base/bytes';
import type { NumberTable } from '../base/number-table';
import { parseAtomRequest } from './atoms/table';
import type { Field, AtomFields, NumberField } from './fields';
import type { HeldRefs } from './held-refs';
import { type ShownRef, type ValueWriter, writeId, writeName } from './shown-ref';
import { TextList, TextSpan } from './text-list';
import { createVersionOrder } from './version-order';

type TextOrder = (a: TextSpan, b: TextSpan) => number;
/** Compares two of a key's subjects by their indexes. */
type SubjectOrder = (a: number, b: number) => number;

export interface SortKey {
  readonly field: Field | NumberField;
  /** How texts compare. A field of numbers ignores it. */
  readonly order: TextOrder;
  readonly isDescending: boolean;
}

const KEY_SYNTAX = /^(-?)((?:version|v):)?(.*)$/s;
const [UPPER_A, UPPER_Z, LOWER_CASE_BIT] = [0x41, 0x5a, 0x20];

function byteOrder(a: TextSpan, b: TextSpan): number {
  const at = a.sharedLength(b);
  return a.at(at) - b.at(at);
}

function inLowerCase(write: ValueWriter): ValueWriter {
  return (ref, out) => {
    const start = out.length;
    write(ref, out);
    const { bytes, length } = out;
    for (let at = start; at < length; at++)
      if (bytes[at] >= UPPER_A && bytes[at] <= UPPER_Z) bytes[at] |= LOWER_CASE_BIT;
  };
}

function compileKey(text: Bytes, ignoreCase: boolean, fields: AtomFields): SortKey {
  const [, minus, versionPrefix, atom] = KEY_SYNTAX.exec(text) ?? [];
  const isDescending = minus !== '';
  const field = fields.sortField(parseAtomRequest(atom), versionPrefix === undefined);
  if (versionPrefix !== undefined) {
    return { field, order: createVersionOrder(fields.context.store.repository), isDescending };
  }
  const folds = ignoreCase && field.kind === 'text';
  return { field: folds ? { ...field, write: inLowerCase(field.write) } : field, order: byteOrder, isDescending };
}

/**
 * Takes and returns the keys with the deciding one last. Refs arrive in name order
 * and the sort is stable, so no key is left where that order is asked for.
 */
export function compileSortKeys(texts: readonly Bytes[], ignoreCase: boolean, fields: AtomFields): SortKey[] {
  const needsLastResort = ignoreCase && texts.length > 0 && texts[0] !== 'refname';
  let keys: SortKey[] = [];
  for (const text of needsLastResort ? ['refname', ...texts] : texts) {
    const key = compileKey(text, ignoreCase, fields);
    keys = text === 'refname' && !ignoreCase ? [] : [...keys, key];
  }
  return keys;
}

/** `subjects` are indexes of refs; undefined stands for all. The result is valid until `scratch` is used again. */
function readKey(
  refs: HeldRefs,
  { field, order }: SortKey,
  subjects: Int32Array | undefined,
  scratch: TextList,
): SubjectOrder {
  const count = subjects?.length ?? refs.count;
  if (field.kind === 'number') {
    const numbers = new Float64Array(count);
    for (let index = 0; index < count; index++) numbers[index] = field.read(refs.at(subjects?.[index] ?? index));
    return (a, b) => (numbers[a] < numbers[b] ? -1 : numbers[a] > numbers[b] ? 1 : 0);
  }
  const [one, other] = [new TextSpan(), new TextSpan()];
  if (field.write === writeId && subjects !== undefined) {
    return (a, b) => order(refs.locateId(subjects[a], one), refs.locateId(subjects[b], other));
  }
  scratch.clear();
  const texts = field.write === writeName ? refs.names : scratch;
  for (const value = new ByteBuilder(); texts.count < count; value.length = 0) {
    field.write(refs.at(subjects?.[texts.count] ?? texts.count), value);
    texts.add(value);
  }
  return (a, b) => order(texts.locate(a, one), texts.locate(b, other));
}

/** For each of `count` subjects, how many distinct values are below its own. */
function rankSubjects(count: number, compare: SubjectOrder): Int32Array {
  const sorted = new Array<number>(count);
  for (let index = 0; index < count; index++) sorted[index] = index;
  sorted.sort(compare);
  const ranks = new Int32Array(count);
  for (let index = 1, rank = 0; index < count; index++) {
    if (compare(sorted[index - 1], sorted[index]) !== 0) rank++;
    ranks[sorted[index]] = rank;
  }
  return ranks;
}

/** For each ref, a number below the count of refs that is in the order of the key's values. */
function rankRefs(refs: HeldRefs, key: SortKey, scratch: TextList): Int32Array {
  if (key.field.kind === 'text' && !key.field.followsFromObject) {
    return rankSubjects(refs.count, readKey(refs, key, undefined, scratch));
  }
  const subjects = refs.firstRefsToObjects();
  const subjectRanks = rankSubjects(subjects.length, readKey(refs, key, subjects, scratch));
  const objectRanks = new Int32Array(refs.objects.ids.size);
  subjects.forEach((index, subject) => (objectRanks[refs.objectAt(index)] = subjectRanks[subject]));
  const ranks = new Int32Array(refs.count);
  for (let index = 0; index < ranks.length; index++) ranks[index] = objectRanks[refs.objectAt(index)];
  return ranks;
}

/** A stable counting sort. `order` is undefined for the refs as they are held. */
function sortByRank(order: Int32Array | undefined, ranks: Int32Array, isDescending: boolean): Int32Array {
  const { length } = ranks;
  if (isDescending) for (let index = 0; index < length; index++) ranks[index] = length - 1 - ranks[index];
  const places = new Int32Array(length + 1);
  for (let index = 0; index < length; index++) places[ranks[index] + 1]++;
  for (let rank = 1; rank < length; rank++) places[rank] += places[rank - 1];
  const sorted = new Int32Array(length);
  for (let place = 0; place < length; place++) {
    const index = order === undefined ? place : order[place];
    sorted[places[ranks[index]]++] = index;
  }
  return sorted;
}

/** The indexes of the refs in the order of the keys, of which there is at least one. */
export function sortRefs(refs: HeldRefs, [first, ...others]: readonly SortKey[]): Int32Array {
  // The keys take turns with one list for their values, as the collector would free a spent list too late.
  const scratch = new TextList();
  let order = sortByRank(undefined, rankRefs(refs, first, scratch), first.isDescending);
  for (const key of others) order = sortByRank(order, rankRefs(refs, key, scratch), key.isDescending);
  return order;
}

/**
 * If the deciding key is a number: a test for refs that are sure to sort after `last`, which precedes them by name.
 * It marks their objects in `hasLost`, so that further refs to those cost nothing.
 */
export function createLatenessTest(
  keys: readonly SortKey[],
  last: ShownRef,
  hasLost: NumberTable,
): ((ref: ShownRef) => boolean) | undefined {
  const { field, isDescending } = keys[keys.length - 1];
  if (field.kind !== 'number') return undefined;
  const bound = field.read(last);
  return (ref) => {
    if (hasLost.get(ref.object) !== 0) return true;
    const number = field.read(ref);
    if (number === bound ? keys.length > 1 : number > bound === isDescending) return false;
    hasLost.set(ref.object, 1);
    return true;
  };
}
