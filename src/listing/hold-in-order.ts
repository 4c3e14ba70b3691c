import type { Cursor } from '../base/cursor';
import type { AtomFields } from './fields';
import { HeldRefs } from './held-refs';
import type { ShownRef } from './shown-ref';
import { type SortKey, createLatenessTest, sortRefs } from './sorting';

/** A sort with a count holds at least this many refs too many before it drops those that can no longer be shown. */
const FEWEST_SURPLUS_REFS = 2048;

/** As in git, a missing object stops a sorted listing before its first line. A key that reads objects sees to that itself. */
function checkAndSort(held: HeldRefs, fields: AtomFields, keys: readonly SortKey[]): Int32Array {
  const check = keys.every(({ field }) => field.kind === 'text' && !field.readsObject)
    ? fields.objectCheck()
    : undefined;
  if (check !== undefined) for (const index of held.firstRefsToObjects()) check(held.at(index));
  return sortRefs(held, keys);
}

/** Holds the first `count` refs by the keys, and perhaps others, in name order. */
function holdBest(refs: Cursor<ShownRef>, fields: AtomFields, keys: readonly SortKey[], count: number): HeldRefs {
  const { objects } = fields.context;
  objects.mustKeepNumbers = true;
  const hasLost = objects.newTable();
  let held = new HeldRefs(objects);
  let comesTooLate: ((ref: ShownRef) => boolean) | undefined;
  for (let ref = refs.next(); ref !== undefined; ref = refs.next()) {
    if (comesTooLate?.(ref)) continue;
    held.add(ref);
    // Each sort makes tables for all objects met, so it waits for a surplus in proportion to them.
    if (held.count < count + Math.max(count, FEWEST_SURPLUS_REFS, objects.ids.size >> 2)) continue;
    const best = checkAndSort(held, fields, keys).subarray(0, count);
    comesTooLate = createLatenessTest(keys, held.at(best[count - 1]), hasLost);
    held = held.only(best.sort());
  }
  return held;
}

/**
 * Reads all of `refs`, for a sort or for atoms that compare refs with each other, and gives them in the order
 * of the keys. Only the first `count` of the result can be relied on.
 */
export function holdInOrder(
  refs: Cursor<ShownRef>,
  fields: AtomFields,
  keys: readonly SortKey[],
  count: number,
): Cursor<ShownRef> {
  const { preparations } = fields;
  const held = holdBest(refs, fields, keys, preparations.length > 0 ? Infinity : count);
  for (const prepare of preparations) prepare(held);
  const order = keys.length > 0 ? checkAndSort(held, fields, keys) : undefined;
  let place = 0;
  return {
    next: () => (place < held.count ? held.at(order ? order[place++] : place++) : undefined),
    close: () => {},
  };
}
