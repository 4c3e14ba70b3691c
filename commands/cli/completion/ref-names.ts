import type { Bytes } from '../../../src/base/bytes';
import { prefixRange } from '../../../src/refs/name-range';
import type { RefStore } from '../../../src/refs/ref-store';

const MAX_SUGGESTED_NAMES = 10_000;

/** Full names that start with `typed`, each cut after its next slash: a folder of a million refs costs one seek. */
export function refNamesStartingWith(store: RefStore, typed: Bytes): Bytes[] {
  const { end } = prefixRange(typed);
  const names: Bytes[] = [];
  let refs = store.stored({ ranges: [{ start: typed, end }], includeRootRefs: true });
  try {
    for (let ref = refs.next(); ref !== undefined && names.length < MAX_SUGGESTED_NAMES; ref = refs.next()) {
      if (ref.kind === 'broken') continue;
      const folder = ref.name.slice(0, ref.name.indexOf('/', typed.length) + 1);
      names.push(folder || ref.name);
      if (folder === '') continue;
      const start = prefixRange(folder).end;
      if (start >= end) break;
      refs.close();
      refs = store.stored({ ranges: [{ start, end }], includeRootRefs: true });
    }
  } finally {
    refs.close();
  }
  return names;
}
