// The files format has no global lock. All that can be done about writers in mid-flight is to wait for them.
import type { Bytes } from '../../../base/bytes';
import { walkTree } from '../../../os/directories';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { isRootRef } from '../../../refs/ref-name';

/** The names of the refs whose lock files are in `directory`. */
export function lockedRefNames(directory: Bytes): Bytes[] {
  const below = Array.from(walkTree(directory, 'refs/'), ({ name }) => name);
  return [...fs.readNames(directory), ...below]
    .filter((name) => name.endsWith(LOCK_SUFFIX))
    .map((name) => name.slice(0, -LOCK_SUFFIX.length))
    .filter((name) => name.startsWith('refs/') || isRootRef(name));
}

/** Returns a function that tells which of the locks that exist now still do. Locks taken later do not count. */
export function watchLocks(directory: Bytes, names: readonly Bytes[]): () => Bytes[] {
  const identify = (path: Bytes): string | undefined => {
    const stats = fs.lstat(path);
    return stats && `${stats.ino}:${stats.birthtimeMs}`;
  };
  let locks = names
    .map((name) => `${directory}/${name}${LOCK_SUFFIX}`)
    .map((path) => ({ path, identity: identify(path) }));
  return () => {
    locks = locks.filter(({ path, identity }) => identity !== undefined && identify(path) === identity);
    return locks.map(({ path }) => path);
  };
}
