// The options of `refs list` whose values are revisions.
import type { Bytes } from '../../src/base/bytes';
import type { ObjectId } from '../../src/base/object-id';
import { expectCommit } from '../../src/listing/commit-lookup';
import type { ObjectFilters } from '../../src/listing/object-filters';
import type { RefStore } from '../../src/refs/ref-store';
import type { GivenOption, OptionDeclarations } from '../cli/command';
import { fatal, optionError } from '../cli/failures';

type FilterName = keyof ObjectFilters;

const COMMITS = {
  kind: 'list',
  valueName: 'commit',
  values: 'refs',
  lastArgDefault: 'HEAD',
  negatable: false,
} as const;

export const OBJECT_FILTER_OPTIONS = {
  pointsAt: {
    long: 'points-at',
    kind: 'list',
    valueName: 'object',
    values: 'refs',
    help: 'list only refs that lead to this object, directly or through tags',
  },
  merged: { ...COMMITS, long: 'merged', help: 'list only refs in the history of this commit' },
  notMerged: { ...COMMITS, long: 'no-merged', help: 'leave out refs in the history of this commit' },
  contains: { ...COMMITS, long: 'contains', help: 'list only refs with this commit in their history' },
  notContains: { ...COMMITS, long: 'no-contains', help: 'leave out refs with this commit in their history' },
} as const satisfies OptionDeclarations;

function isFilterName(key: string): key is FilterName {
  return Object.hasOwn(OBJECT_FILTER_OPTIONS, key);
}

/** Git has other words for each option. */
async function resolveFilterValue(name: FilterName, text: Bytes, store: RefStore): Promise<ObjectId> {
  const oid = (await import('../../src/revisions/resolve')).resolveRevision(store, text);
  if (name === 'pointsAt') {
    if (oid === undefined) throw optionError(`malformed object name '${text}'`);
    return oid;
  }
  const isAboutMerging = name === 'merged' || name === 'notMerged';
  if (oid === undefined && isAboutMerging) fatal(`malformed object name ${text}`);
  if (oid === undefined) throw optionError(`malformed object name ${text}`);
  const commit = expectCommit(store, oid);
  if (commit !== undefined) return commit;
  const { long } = OBJECT_FILTER_OPTIONS[name];
  throw optionError(isAboutMerging ? `option \`${long}' must point to a commit` : `no such commit ${text}`);
}

/** In the order given, so that the first bad value is the one complained of. */
export async function resolveObjectFilters(given: readonly GivenOption[], store: RefStore): Promise<ObjectFilters> {
  const filters: Record<FilterName, ObjectId[]> = {
    pointsAt: [],
    merged: [],
    notMerged: [],
    contains: [],
    notContains: [],
  };
  for (const { key, value } of given) {
    if (!isFilterName(key)) continue;
    if (value === undefined) filters[key] = [];
    else filters[key].push(await resolveFilterValue(key, value, store));
  }
  return filters;
}
