// The folders under `refs/` and `logs/`, which come and go with the files in them, also at the hands of other processes.
import type { Bytes } from '../../io/bytes';
import { makeDirectories, parentOf, removeIfEmpty } from '../../io/directories';
import { hasErrno } from '../../io/errors';
import type { Sharing } from '../../io/write-policy';

const MAX_FOLDER_ATTEMPTS = 8;
/** `refs/heads` and its like stay when they are empty. */
const LASTING_DEPTH = 2;

/** Runs `create`, which makes the file at `path`, and makes its folder whenever that turns out to be missing. */
export function createInFolder<T>(path: Bytes, sharing: Sharing, create: () => T): T {
  for (let attempt = 0; ; attempt++) {
    try {
      if (attempt > 0) makeDirectories(parentOf(path), sharing);
      return create();
    } catch (error) {
      if (!hasErrno(error, 'ENOENT') || attempt === MAX_FOLDER_ATTEMPTS) throw error;
    }
  }
}

/** Removes the folders of `names`, below `root`, that are empty. It tries each one once, the deepest first. */
export function pruneEmptyParents(root: Bytes, names: Iterable<Bytes>): void {
  const byDepth: Set<Bytes>[] = [];
  const add = (folder: Bytes): void => void (byDepth[folder.split('/').length] ??= new Set()).add(folder);
  for (const name of names) add(parentOf(name));
  for (let depth = byDepth.length - 1; depth > LASTING_DEPTH; depth--) {
    for (const folder of byDepth[depth] ?? []) {
      if (removeIfEmpty(`${root}/${folder}`)) add(parentOf(folder));
    }
  }
}
