import type { Bytes } from '../../base/bytes';
import { RefstoreError, describeErrno, hasErrno } from '../../base/errors';
import * as fs from '../../os/fs';
import { LockFile, retryWhileLocked } from '../../os/lock-file';
import { applySharing } from '../../os/write-policy';
import type { BackendOptions } from '../../refs/backend';
import { folderOf } from '../../refs/ref-name';
import type { Repository } from '../../repository/repository';
import { makeFoldersAhead } from './ref-folders';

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
  /** The folders of the locks that have been taken and all above them, by their names in the store. */
  private readonly folders = new Set<Bytes>();
  /** Folders that have been made for locks that are still to be taken. */
  private readonly madeAhead = new Set<Bytes>();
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

  /** Makes the folders for locks that are about to be taken. */
  async expect(names: readonly Bytes[]): Promise<void> {
    const { options } = this;
    for (const folder of await makeFoldersAhead(options.directory, names, options)) this.madeAhead.add(folder);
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
      this.makeFolder(folderOf(name));
    } catch (cause) {
      const shown = this.options.repository.displayPath(refPath);
      throw hasErrno(cause, 'EEXIST', 'ENOTDIR')
        ? new RefstoreError('REJECTED', `unable to create lock file ${shown}.lock; non-directory in the way`)
        : new RefstoreError('IO', `unable to create directory for ${shown}`, { cause, hint: describeErrno(cause) });
    }
  }

  private makeFolder(folder: Bytes): void {
    if (folder === '' || this.folders.has(folder)) return;
    const path = `${this.options.directory}/${folder}`;
    if (!this.madeAhead.delete(folder) && !(this.trustsStat && fs.isDirectory(path))) {
      this.makeFolder(folderOf(folder));
      this.createFolder(path);
    }
    for (let known = folder; known !== '' && !this.folders.has(known); known = folderOf(known)) this.folders.add(known);
  }

  private createFolder(path: Bytes): void {
    try {
      fs.makeDirectory(path);
    } catch (error) {
      // Another process has made it, and may even have pruned it again: taking the lock will tell.
      if (hasErrno(error, 'EEXIST') && (fs.lstat(path)?.isDirectory() ?? true)) return;
      throw error;
    }
    applySharing(path, this.options.policy.sharing);
  }
}
