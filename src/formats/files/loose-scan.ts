import type { Bytes } from '../../base/bytes';
import type { HashAlgorithm } from '../../base/object-id';
import type { DirectoryEntry } from '../../os/fs';
import { type NameRange, prefixRange, rangesInclude, rangesOverlap } from '../../refs/name-range';
import type { StoredRef } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import { readLooseEntry } from './loose-ref';
import { isHiddenEntry, rootRefEntries, walkRefTree } from './ref-tree';

/** The names of root refs consist of capitals, `-` and `_`. */
const ROOT_NAMES: NameRange = { start: '-', end: '`' };

/**
 * The loose refs, root refs too, within the united ranges `scope`, in name order.
 * Like git, it passes over dot files and locks.
 */
export function scanLooseRefs(directory: Bytes, scope: readonly NameRange[], hash: HashAlgorithm): StoredRef[] {
  const found: StoredRef[] = [];
  const add = ({ name, kind }: DirectoryEntry): void => {
    if (kind === 'other' || isHiddenEntry(name) || !rangesInclude(scope, name)) return;
    const ref = readLooseEntry(`${directory}/${name}`, name, kind, hash);
    if (ref === undefined) return;
    if (!isValidRefName(name)) found.push({ kind: 'broken', name, fault: 'name' });
    else found.push(ref.kind === 'direct' && ref.oid === hash.nullId ? { kind: 'broken', name, fault: 'value' } : ref);
  };
  const enters = (folder: Bytes): boolean => !isHiddenEntry(folder) && rangesOverlap(scope, prefixRange(folder));
  if (rangesOverlap(scope, ROOT_NAMES)) rootRefEntries(directory).forEach(add);
  for (const entry of walkRefTree(directory, 'refs/', { followsLinks: true, enters })) add(entry);
  return found;
}
