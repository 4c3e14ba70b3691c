// The folders under `refs/` and `logs/`, which come and go with the files in them, also at the hands of other processes.
import type { Bytes } from '../../base/bytes';
import { makeDirectories, parentOf, removeIfEmpty } from '../../os/directories';
import { hasErrno, unlessFailing } from '../../base/errors';
import { lstat, tryMakingDirectory, tryRemovingDirectory } from '../../os/fs';
import type { Sharing } from '../../os/write-policy';
import type { BackendOptions } from '../../refs/backend';
import { nameFolding } from '../../refs/name-collisions';
import { folderOf, foldersOf } from '../../refs/ref-name';

const MAX_FOLDER_ATTEMPTS = 8;
/** Folders up to this depth, such as `refs/heads`, stay when they are empty. */
const LASTING_DEPTH = 2;
const PRUNING_THREADS = 4;
/** Starting Node's pool of threads takes longer than making fewer folders than this. */
export const FEW_FOLDERS = 64;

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

/** Leaves any failure for `createInFolder` to meet and report. */
export function makeMissingFolders(path: Bytes, sharing: Sharing): void {
  try {
    if (lstat(path) !== undefined) return;
    makeMissingFolders(parentOf(path), sharing);
    makeDirectories(path, sharing);
  } catch (error) {
    if (!hasErrno(error, 'EEXIST', 'ENOTDIR', 'ENOENT')) throw error;
  }
}

/**
 * Makes the missing folders of files that are about to be created below `root`, and returns those that it made.
 * A folder costs more than the file in it, so other threads do this. It is only a head start, and ignores failures.
 */
export async function makeFoldersAhead(
  root: Bytes,
  names: readonly Bytes[],
  options: BackendOptions,
): Promise<Bytes[]> {
  const { sharing } = options.policy;
  // A shared folder needs its mode before another user finds it. Where case is ignored, the first name spells a folder.
  if (names.length < FEW_FOLDERS || sharing.kind !== 'umask' || nameFolding(options.repository) !== undefined)
    return [];
  const isMissing = (folder: Bytes): boolean => unlessFailing(() => lstat(`${root}/${folder}`) === undefined) === true;
  const missing = [...new Set(names.map(folderOf))].filter(isMissing);
  for (const above of new Set(missing.map(folderOf)))
    unlessFailing(() => makeMissingFolders(`${root}/${above}`, sharing));
  const isMade = await Promise.all(missing.map((folder) => tryMakingDirectory(`${root}/${folder}`)));
  return missing.filter((_, index) => isMade[index]);
}

/** The folders above some names that may have become empty, to be tried once each and the deepest first. */
class PruningQueue {
  private readonly byDepth: Set<Bytes>[] = [];

  constructor(names: Iterable<Bytes>) {
    for (const name of names) this.addParentOf(name);
  }

  addParentOf(name: Bytes): void {
    const folder = folderOf(name);
    let depth = 1;
    for (let at = folder.indexOf('/'); at >= 0; at = folder.indexOf('/', at + 1)) depth++;
    (this.byDepth[depth] ??= new Set()).add(folder);
  }

  *levels(): Generator<Bytes[]> {
    for (let depth = this.byDepth.length - 1; depth > LASTING_DEPTH; depth--) yield [...(this.byDepth[depth] ?? [])];
  }
}

/** Removes the folders of `names`, below `root`, that are empty. */
export function pruneEmptyParents(root: Bytes, names: Iterable<Bytes>): void {
  const queue = new PruningQueue(names);
  for (const level of queue.levels()) {
    for (const folder of level) if (removeIfEmpty(`${root}/${folder}`)) queue.addParentOf(folder);
  }
}

/** The folders above `names` that `pruneEmptyParents` leaves, the root as '', each before those that it is in. */
export function lastingFoldersOf(names: readonly Bytes[]): Bytes[] {
  const lasting = [...new Set(names.map(folderOf))].flatMap((folder) => [
    '',
    ...foldersOf(`${folder}/`).slice(0, LASTING_DEPTH),
  ]);
  return [...new Set(lasting)].sort().reverse();
}

/** `pruneEmptyParents` for very many names. Removing a folder is slow, so several threads do it, each in its own part of the tree. */
export async function pruneManyParents(root: Bytes, names: Iterable<Bytes>): Promise<void> {
  const queue = new PruningQueue(names);
  const prune = async (folders: readonly Bytes[]): Promise<void> => {
    for (const folder of folders) if (await tryRemovingDirectory(`${root}/${folder}`)) queue.addParentOf(folder);
  };
  for (const level of queue.levels()) {
    const share = Math.ceil(level.length / PRUNING_THREADS);
    await Promise.all(
      Array.from({ length: PRUNING_THREADS }, (_, n) => prune(level.slice(n * share, (n + 1) * share))),
    );
  }
}
