import { filterCursor } from '../../src/refs/cursors';
import type { NameRange } from '../../src/refs/name-range';
import type { ListedRef, RunCursor } from '../../src/refs/ref';
import type { RefStore } from '../../src/refs/ref-store';
import { environmentFlag } from '../../src/repository/config';

/** Refs in name order. Broken ones and those without an object are included unless GIT_REF_PARANOIA is off. */
export function shownRefs(store: RefStore, ranges: readonly NameRange[] | undefined): RunCursor<ListedRef> {
  const { env, reporter } = store.repository;
  const refs = store.list({ ranges });
  if (environmentFlag(env, 'GIT_REF_PARANOIA', true)) return refs;
  return filterCursor(refs, (ref) => {
    if (ref.kind === 'broken') return false;
    const hasObject = store.objects.has(ref.oid);
    if (!hasObject) reporter.error(`${ref.name} does not point to a valid object!`);
    return hasObject;
  });
}
