import type { LocalRefs } from '../repository/remotes';
import { lookUpShortName } from './name-lookup';
import { isValidRefName } from './ref-name';
import type { RefStore } from './ref-store';

/** The last argument of `upstreamOf` and `pushDestinationOf`. */
export function localRefsOf(store: RefStore): LocalRefs {
  return {
    isValidName: isValidRefName,
    exists: (name) => store.resolveOid(name) !== undefined,
    expand(name) {
      const matches = lookUpShortName(store, name);
      return matches.length === 1 ? matches[0].resolvedName : undefined;
    },
  };
}
