import { ReftableBackend } from '../reftable-backend';
import { STUB_FILES } from '../../../refs/stubs';
import type { Bytes } from '../../../base/bytes';
import { makeDirectories } from '../../../os/directories';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX, type LockFile, acquireLock } from '../../../os/lock-file';
import { TABLE_LIST } from '../table/table-list';
import { moveInto, placeFile } from '../../../migrate/disk';
import { type LateChanges, NO_LATE_CHANGES, type OldStore, type Site } from '../../../migrate/roles';
import { ReftableSnapshot } from './reftable-snapshot';
import { StackFollower } from './stack-follower';

/**
 * A stack on its way out. Its one lock is taken for the switch and never given back, so no write is late,
 * and a process that still sees this format reads every ref until the folder goes.
 */
export class OldReftableStore implements OldStore {
  private readonly folder: Bytes;
  private lock: LockFile | undefined;

  constructor(private readonly site: Site) {
    this.folder = `${site.options.directory}/reftable`;
  }

  obstacles(): Bytes[] {
    const shown = this.site.options.repository.displayPath(this.folder);
    const stats = fs.lstat(this.folder);
    if (stats === undefined) return [`'${shown}' is missing`];
    return stats.isSymbolicLink() ? [`'${shown}' is a symlink, so another repository may share these refs`] : [];
  }

  snapshot(withReflogs: boolean): ReftableSnapshot {
    return new ReftableSnapshot(new StackFollower(new ReftableBackend(this.site.options).stack), withReflogs);
  }

  async waitForWriters(): Promise<void> {
    // Taking the lock does that.
  }

  async hold(timeoutMs: number): Promise<number> {
    this.lock = await acquireLock(`${this.folder}/${TABLE_LIST}`, this.site.options.policy, timeoutMs);
    const since = performance.now();
    this.lock.close();
    return since;
  }

  isSettled(): boolean {
    return true;
  }

  release(): void {
    this.lock?.discard();
    this.lock = undefined;
  }

  recordBaseline(): void {
    // Nothing can be written after it.
  }

  keepHeld(): void {
    this.lock?.keep();
  }

  shutOut(): void {
    const { retiredDirectory, scratchDirectory, options } = this.site;
    const { sharing } = options.policy;
    makeDirectories(`${retiredDirectory}/refs`, sharing);
    if (!fs.isDirectory(this.folder)) return;
    // This lock has no witness, so it stays when a later run removes ours.
    placeFile(`${this.folder}/${TABLE_LIST}${LOCK_SUFFIX}`, '', { directory: scratchDirectory, sharing }, false);
  }

  lateChanges(): LateChanges {
    return NO_LATE_CHANGES;
  }

  retire(): void {
    const { retiredDirectory, scratchDirectory, options } = this.site;
    const { sharing } = options.policy;
    const retired = `${retiredDirectory}/reftable`;
    moveInto(this.folder, retired, sharing);
    for (const name of fs.readNames(retired)) if (name.endsWith(LOCK_SUFFIX)) fs.removeFile(`${retired}/${name}`);
    for (const { path, content } of STUB_FILES) {
      placeFile(`${retiredDirectory}/${path}`, content, { directory: scratchDirectory, sharing }, false);
    }
  }
}
