import type { Bytes } from '../base/bytes';
import { hasErrno } from '../base/errors';
import { hasContent, placeFile } from '../os/file-moves';
import * as fs from '../os/fs';
import { LOCK_SUFFIX, retryWhileLocked } from '../os/lock-file';
import { createOwnedFile, makeRecordFolder, removeOwnedFiles } from '../os/owned-files';
import { type CreatedFile, type Sharing, applySharing } from '../os/write-policy';

const SIGNATURE = 'locked by a migration of refstore\n';

/**
 * The git locks that a migration takes. Git's locks name no owner, so these hold a signature, by which a later run
 * knows them even in a copy of the repository. Each is a hard link to one synced file: it appears with its content,
 * in one call and with no sync of its own. Every method takes the path of the file that is locked.
 */
export class OwnLocks {
  private readonly template: Bytes;

  constructor(
    private readonly directory: Bytes,
    private readonly sharing: Sharing,
  ) {
    this.template = `${directory}/signature`;
  }

  /** After a power cut, a lock must not be there without the workspace that makes the next run look for it. */
  prepare(): void {
    const { directory, sharing } = this;
    makeRecordFolder(directory, sharing);
    placeFile(this.template, SIGNATURE, directory, { sharing, fsync: true });
  }

  take(target: Bytes, timeoutMs: number): Promise<void> {
    return retryWhileLocked(target, timeoutMs, () => this.create(target + LOCK_SUFFIX));
  }

  /** Takes the lock in one step from whoever has it. That is only for a store that nobody may write to again. */
  impose(target: Bytes): void {
    if (this.holds(target)) return;
    placeFile(target + LOCK_SUFFIX, SIGNATURE, this.directory, { sharing: this.sharing, fsync: true });
  }

  holds(target: Bytes): boolean {
    return hasContent(target + LOCK_SUFFIX, SIGNATURE);
  }

  /** Leaves another process's lock alone. */
  release(target: Bytes): void {
    if (this.holds(target)) fs.removeFile(target + LOCK_SUFFIX);
  }

  /**
   * An exclusive `open` for the migration's transactions, whose locks and temporary files get content of their own.
   * A lock that the migration holds is handed over without a moment in which it is free.
   */
  open(path: Bytes): CreatedFile {
    return createOwnedFile(path, this.directory, this.sharing, { replaces: hasContent(path, SIGNATURE) });
  }

  /** Removes what a killed run had made with `open`. */
  removeOpenedFiles(): void {
    removeOwnedFiles(this.directory);
  }

  private create(path: Bytes): void {
    try {
      fs.link(this.template, path);
    } catch (error) {
      if (hasErrno(error, 'EEXIST', 'ENOSPC', 'ENOENT')) throw error;
      // The file system has no hard links, or the lock is on another one.
      fs.writeNewFile(path, SIGNATURE);
      applySharing(path, this.sharing);
    }
  }
}
