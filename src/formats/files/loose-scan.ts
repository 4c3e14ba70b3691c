import type { Bytes } from '../../base/bytes';
import type { HashAlgorithm } from '../../base/object-id';
import type { DirectoryEntry } from '../../os/fs';
import { mapReadingAhead } from '../../os/read-ahead';
import { type NameRange, prefixRange, rangesInclude, rangesOverlap } from '../../refs/name-range';
import type { StoredRef } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import { parseLooseRef, readLooseEntry } from './loose-ref';
import { isHiddenEntry, rootRefEntries, walkRefTree } from './ref-tree';

/** The names of root refs consist of capitals, `-` and `_`. */
const ROOT_NAMES: NameRange = { start: '-', end: '`' };

/** Like git, it passes over dot files and locks. */
function* entriesWithin(directory: Bytes, scope: readonly NameRange[]): Generator<DirectoryEntry> {
  const isWanted = ({ name, kind }: DirectoryEntry): boolean =>
    kind !== 'other' && !isHiddenEntry(name) && rangesInclude(scope, name);
  const enters = (folder: Bytes): boolean => !isHiddenEntry(folder) && rangesOverlap(scope, prefixRange(folder));
  if (rangesOverlap(scope, ROOT_NAMES)) yield* rootRefEntries(directory).filter(isWanted);
  for (const entry of walkRefTree(directory, 'refs/', { followsLinks: true, enters })) if (isWanted(entry)) yield entry;
}

/** The loose refs, root refs too, within the united ranges `scope`, in name order. */
export function scanLooseRefs(directory: Bytes, scope: readonly NameRange[], hash: HashAlgorithm): StoredRef[] {
  const pathOf = ({ name, kind }: DirectoryEntry): Bytes | undefined =>
    kind === 'file' ? `${directory}/${name}` : undefined;
  const read = ({ name, kind }: DirectoryEntry, content: Bytes | undefined): StoredRef | undefined => {
    const ref =
      content === undefined
        ? readLooseEntry(`${directory}/${name}`, name, kind, hash)
        : parseLooseRef(name, content, hash);
    if (ref === undefined) return undefined;
    if (!isValidRefName(name)) return { kind: 'broken', name, fault: 'name' };
    return ref.kind === 'direct' && ref.oid === hash.nullId ? { kind: 'broken', name, fault: 'value' } : ref;
  };
  return mapReadingAhead(entriesWithin(directory, scope), pathOf, read).filter((ref) => ref !== undefined);
}
