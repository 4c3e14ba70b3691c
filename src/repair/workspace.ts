import type { Bytes } from '../base/bytes';
import { RefstoreError, hasErrno } from '../base/errors';
import { addCleanup, removeCleanup } from '../os/cleanup';
import { parentOf, removeTree } from '../os/directories';
import * as fs from '../os/fs';
import { LOCK_SUFFIX, type LockFile, acquireLock } from '../os/lock-file';
import { createOwnedFile, makeRecordFolder, removeOwnedFiles } from '../os/owned-files';
import { normalizePath, pathBelow } from '../os/paths';
import { PendingFile } from '../os/pending-file';
import { type Sharing, sharingLike } from '../os/write-policy';
import type { Sink } from '../refs/damage/file-change';
import type { Repository } from '../repository/repository';
import { REPAIR_FOLDER } from '../verify/checks/own-runs';

const LOCK_TIMEOUT_MS = 2000;
const LOCK_HINT =
  'Another process holds this lock, or died less than --lock-age ago.\n' +
  'If none is running, repeat this with --lock-age=0.';

/**
 * Where a repair prepares files, and the git locks that it holds. The caller has the lease, and ends with `close`.
 * Each lock has a record here, by which the next run can remove those of a killed one and no others.
 */
export class RepairWorkspace {
  readonly sharing: Sharing;
  private readonly path: Bytes;
  private readonly locks = new Map<Bytes, LockFile>();
  private pathCount = 0;
  private readonly cleanup = (): void => this.close();

  constructor({ refStorage: { directory } }: Repository) {
    this.path = `${directory}/${REPAIR_FOLDER}`;
    this.sharing = sharingLike(directory);
    removeOwnedFiles(this.path);
    removeTree(this.path);
    addCleanup(this.cleanup);
    makeRecordFolder(this.path, this.sharing);
  }

  holdsLock(lockPath: Bytes): boolean {
    return this.locks.has(normalizePath(lockPath));
  }

  /** Returns whether it took any. A lock whose folder is missing is left out: nobody can hold it. */
  async lock(targets: Iterable<Bytes>): Promise<boolean> {
    const countBefore = this.locks.size;
    const policy = {
      sharing: this.sharing,
      fsync: false,
      create: (path: Bytes) => createOwnedFile(path, this.path, this.sharing),
    };
    for (const target of targets) {
      if (this.holdsLock(target + LOCK_SUFFIX) || !fs.isDirectory(parentOf(target))) continue;
      try {
        const lock = await acquireLock(target, policy, LOCK_TIMEOUT_MS);
        this.locks.set(normalizePath(lock.path), lock);
        lock.close();
      } catch (error) {
        if (!hasErrno(error, 'EEXIST')) throw error;
        throw new RefstoreError('LOCKED', (error as Error).message, { hint: LOCK_HINT });
      }
    }
    return this.locks.size > countBefore;
  }

  /** All locks, or those at and below `path`. */
  unlock(path?: Bytes): void {
    const scope = path && normalizePath(path);
    for (const [lockPath, lock] of this.locks) {
      if (scope !== undefined && pathBelow(scope, lockPath) === undefined) continue;
      this.locks.delete(lockPath);
      lock.discard();
    }
  }

  /** A name in the workspace that nothing has. */
  newPath(): Bytes {
    return `${this.path}/new-${this.pathCount++}`;
  }

  /** Writes a file that is yet to be synced and renamed into place, and returns where it is. */
  async stage(fill: (sink: Sink) => void | Promise<void>): Promise<Bytes> {
    const file = new PendingFile(this.newPath(), { sharing: this.sharing, fsync: false });
    try {
      await fill(file);
      file.keep();
      return file.path;
    } finally {
      file.discard();
    }
  }

  close(): void {
    removeCleanup(this.cleanup);
    this.unlock();
    removeTree(this.path);
  }
}
