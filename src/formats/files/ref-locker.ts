import type { Bytes } from '../../base/bytes';
import { parentOf } from '../../os/directories';
import { RefstoreError, describeErrno, hasErrno } from '../../base/errors';
import * as fs from '../../os/fs';
import { LockFile, retryWhileLocked } from '../../os/lock-file';
import { applySharing } from '../../os/write-policy';
import type { BackendOptions } from '../../refs/backend';
import type { Repository } from '../../repository/repository';

const DEFAULT_TIMEOUT_MS = 100;
const MAX_LOCK_ATTEMPTS = 16;

export function refLockTimeout({ config }: Repository): number {
  return config.getInteger('core.filesreflocktimeout') ?? DEFAULT_TIMEOUT_MS;
}

/**
 * Takes the `.lock` files of loose refs, and makes their folders.
 * It remembers which folders it has seen, and starts over when another process prunes one.
 */
export class RefLocker {
  /** The folders that are known to exist, by their names in the store, each with whether we made it. */
  private readonly folders = new Map<Bytes, boolean>();
  private readonly timeoutMs: number;
  /** Not once a folder was pruned, which a network file system's cache may go on showing. */
  private trustsStat = true;

  constructor(private readonly options: BackendOptions) {
    this.timeoutMs = refLockTimeout(options.repository);
  }

  /** Whether a lock has been taken somewhere below this name. */
  isFolder(name: Bytes): boolean {
    return this.folders.has(name);
  }

  async lock(name: Bytes): Promise<LockFile> {
    const { directory, policy } = this.options;
    const path = `${directory}/${name}`;
    for (let attempt = 1; ; attempt++) {
      try {
        this.makeFolderOf(name, path);
        return await retryWhileLocked(path, this.timeoutMs, () => new LockFile(path, policy));
      } catch (error) {
        if (!hasErrno(error, 'ENOENT', 'ENOTDIR') || attempt === MAX_LOCK_ATTEMPTS) throw error;
        this.folders.clear();
        this.trustsStat = false;
      }
    }
  }

  private makeFolderOf(name: Bytes, refPath: Bytes): void {
    try {
      if (name.includes('/')) this.makeFolder(parentOf(name));
    } catch (cause) {
      const shown = this.options.repository.displayPath(refPath);
      throw hasErrno(cause, 'EEXIST', 'ENOTDIR')
        ? new RefstoreError('REJECTED', `unable to create lock file ${shown}.lock; non-directory in the way`)
        : new RefstoreError('IO', `unable to create directory for ${shown}`, { cause, hint: describeErrno(cause) });
    }
  }

  /** Returns whether the folder is our own making, and so has nothing in it that we have not seen. */
  private makeFolder(folder: Bytes): boolean {
    let isNew = this.folders.get(folder);
    if (isNew === undefined) {
      const path = `${this.options.directory}/${folder}`;
      const isInNewFolder = folder.includes('/') && this.makeFolder(parentOf(folder));
      isNew = (isInNewFolder || !this.trustsStat || !fs.isDirectory(path)) && this.createFolder(path);
      this.folders.set(folder, isNew);
    }
    return isNew;
  }

  private createFolder(path: Bytes): boolean {
    try {
      fs.makeDirectory(path);
    } catch (error) {
      // Another process has made it, and may even have pruned it again: taking the lock will tell.
      if (hasErrno(error, 'EEXIST') && (fs.lstat(path)?.isDirectory() ?? true)) return false;
      throw error;
    }
    applySharing(path, this.options.policy.sharing);
    return true;
  }
}
