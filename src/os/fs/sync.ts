// Making what was written last through a power cut.
import { fsync as fsyncOnThread, fsyncSync } from 'node:fs';
import type { Bytes } from '../../base/bytes';
import { hasErrno, ioError } from '../../base/errors';
import { close, open, openToRead, OWNER_WRITES, stat } from './calls';
import { attempt } from './system-call';

/** Some network and FUSE file systems have no way to sync. */
const CANNOT_SYNC = ['EINVAL', 'ENOTSUP', 'ENOSYS'];
/** Windows and its network shares sync only through a descriptor that is open for writing. */
const NEEDS_WRITE_ACCESS = ['EPERM', 'EACCES', 'EBADF', 'EISDIR'];
const PARALLEL_SYNCS = 16;

export function fsync(fd: number, path: Bytes): void {
  attempt('sync', path, () => fsyncSync(fd));
}

function syncOnceOpen(fd: number, path: Bytes): void {
  try {
    fsync(fd, path);
  } catch (error) {
    if (!hasErrno(error, ...CANNOT_SYNC)) throw error;
  } finally {
    close(fd, path);
  }
}

/** The second try, after `refusal` has ended a sync through a descriptor that was open for reading. */
function syncWithWriteAccess(path: Bytes, refusal: unknown): void {
  if (!hasErrno(refusal, ...NEEDS_WRITE_ACCESS)) throw refusal;
  const stats = stat(path);
  // Windows records changes to folders in its own journal, and a read-only file is none that we have written.
  if (stats !== undefined && (stats.isDirectory() || !(stats.mode & OWNER_WRITES))) return;
  syncOnceOpen(open(path, 'r+'), path);
}

/** Makes a file's content, or the names in a directory, last through a power cut. */
export function syncPath(path: Bytes): void {
  const fd = openToRead(path);
  try {
    syncOnceOpen(fd, path);
  } catch (error) {
    syncWithWriteAccess(path, error);
  }
}

async function syncInBackground(path: Bytes): Promise<void> {
  const fd = openToRead(path);
  const error = await new Promise<unknown>((resolve) => fsyncOnThread(fd, resolve));
  close(fd, path);
  if (error && !hasErrno(error, ...CANNOT_SYNC)) syncWithWriteAccess(path, ioError(`unable to sync '${path}'`, error));
}

/** `syncPath` for many paths, several at a time, so that they share the waits for the disk. */
export async function syncPaths(paths: readonly Bytes[]): Promise<void> {
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < paths.length) await syncInBackground(paths[next++]);
  };
  const results = await Promise.allSettled(Array.from({ length: PARALLEL_SYNCS }, work));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}
