import type { Bytes } from '../../base/bytes';
import { parentOf, removeEmptyTree } from '../../os/directories';
import { RefstoreError, hasErrno, ioError } from '../../base/errors';
import * as fs from '../../os/fs';
import { applySharing } from '../../os/write-policy';
import type { BackendOptions } from '../../refs/backend';
import { createInFolder, makeMissingFolders } from './ref-folders';

/** Takes back an append. The ref's lock must still be held. */
export type Undo = () => void;

/** Removes the empty folders that deleted reflogs have left where one is to be. */
export function makeRoomForReflog(path: Bytes, { repository }: BackendOptions): void {
  if (fs.lstat(path)?.isDirectory() && !removeEmptyTree(path)) {
    throw new RefstoreError('REJECTED', `there are still logs under '${repository.displayPath(path)}'`);
  }
}

/** A folder of that name holds the reflogs of other refs. */
export function removeReflog(path: Bytes): void {
  if (fs.lstat(path)?.isDirectory() === false) fs.removeFile(path);
}

function openToAppend(path: Bytes, isNew: boolean, options: BackendOptions): number {
  try {
    // Looking first is much cheaper than the exception from an `open` that fails.
    if (isNew) makeMissingFolders(parentOf(path), options.policy.sharing);
    return createInFolder(path, options.policy.sharing, () => fs.open(path, 'a'));
  } catch (error) {
    const verb = hasErrno(error, 'ENOENT') ? 'create directory for' : 'append to';
    throw ioError(`unable to ${verb} '${options.repository.displayPath(path)}'`, error);
  }
}

/** Only its owner can change a file's mode, but others may still append to it. */
function shareIfOwner(path: Bytes, { policy }: BackendOptions): void {
  try {
    applySharing(path, policy.sharing);
  } catch (error) {
    if (!hasErrno(error, 'EPERM')) throw error;
  }
}

function cutBack(path: Bytes, size: number): void {
  const fd = fs.open(path, 'r+');
  try {
    fs.truncate(fd, path, size);
  } finally {
    fs.close(fd, path);
  }
}

/** Adds all of `lines` to the reflog at `path`, or leaves it as it was. */
export function appendToReflog(path: Bytes, lines: Bytes, options: BackendOptions): Undo {
  const before = fs.stat(path);
  if (before?.isDirectory()) makeRoomForReflog(path, options);
  const fd = openToAppend(path, before === undefined, options);
  let size: number | undefined;
  const undo = (): void => {
    if (size === 0 && !before?.isFile()) fs.removeFile(path);
    else if (size !== undefined) cutBack(path, size);
  };
  try {
    // The size comes from the open file: one that `stat` had cached would make the undo cut off others' entries.
    const opened = fs.currentStats(fd, path);
    if (opened.isFile()) size = opened.size;
    shareIfOwner(path, options);
    fs.writeAll(fd, path, lines);
    if (options.policy.fsync) fs.fsync(fd, path);
  } catch (error) {
    undo();
    throw ioError(`unable to append to '${options.repository.displayPath(path)}'`, error);
  } finally {
    fs.close(fd, path);
  }
  return undo;
}
