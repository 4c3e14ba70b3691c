import { brokenRefHint } from '../refs/damage-hints';
import type { RefStore } from '../refs/ref-store';
import { environmentFlag } from '../repository/config';
import type { ShownRef } from './atoms/atom';
import type { ObjectFilters } from './object-filters';
import { type NameSelection, compileNameTest, rangesToRead } from './patterns';
import { type RefTests, SelectedRefs } from './selected-refs';

export interface Selection extends NameSelection, ObjectFilters {
  readonly includeRootRefs: boolean;
}

/** With `GIT_REF_PARANOIA=0`, git passes over broken refs in silence and looks for each ref's object. */
function soundnessTest({ repository, objects }: RefStore, isParanoid: boolean): RefTests['isSound'] {
  const { reporter } = repository;
  if (isParanoid) {
    let hasHinted = false;
    return (ref): ref is ShownRef => {
      if (ref.kind !== 'broken') return true;
      reporter.warning(`ignoring ${ref.fault === 'name' ? 'ref with broken name' : 'broken ref'} ${ref.name}`);
      if (!hasHinted) reporter.hint(brokenRefHint(ref.name));
      hasHinted = true;
      return false;
    };
  }
  return (ref): ref is ShownRef => {
    if (ref.kind === 'broken') return false;
    if (objects.has(ref.oid)) return true;
    reporter.error(`${ref.name} does not point to a valid object!`);
    return false;
  };
}

function filtersByObject({ pointsAt, merged, notMerged, contains, notContains }: ObjectFilters): boolean {
  return [pointsAt, merged, notMerged, contains, notContains].some((ids) => ids.length > 0);
}

/** The selected refs in name order. */
export async function selectRefs(store: RefStore, selection: Selection): Promise<SelectedRefs> {
  const isParanoid = environmentFlag(store.repository.env, 'GIT_REF_PARANOIA', true);
  const isSound = soundnessTest(store, isParanoid);
  const acceptsName = compileNameTest(selection);
  const acceptsObject = filtersByObject(selection)
    ? (await import('./object-filters')).compileObjectTest(store, selection)
    : undefined;
  const refs = store.list({ ranges: rangesToRead(selection), includeRootRefs: selection.includeRootRefs });
  // Without its runs, the cursor shows every ref to `isSound`.
  const source = isParanoid ? refs : { next: () => refs.next(), close: () => refs.close() };
  return new SelectedRefs(source, store.objects, { isSound, acceptsName, acceptsObject });
}
