import { formatLooseRef, readLooseRef } from '../loose-ref';
import { leadsToDirectory } from '../loose-scan';
import { PACKED_REFS } from '../../packed/packed-format';
import type { Bytes } from '../../../base/bytes';
import { makeDirectories, removeTree, walkTree } from '../../../os/directories';
import { RefstoreError, hasErrno } from '../../../base/errors';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX, type LockFile, acquireLock } from '../../../os/lock-file';
import { sleep, sleepBlocking } from '../../../os/pacing';
import { HEAD } from '../../../refs/ref-name';
import { moveInto, placeFile } from '../../../migrate/disk';
import { type LateChanges, NO_LATE_CHANGES, type OldStore, type Site } from '../../../migrate/roles';
import { blockRenames, isReflogAside, unblockRenames, waitForRenames } from './branch-renames';
import { FilesSnapshot } from './files-snapshot';
import { type Baseline, findLateWrites, readBaseline, writeBaseline } from './late-writes';
import { lockedRefNames, watchLocks } from './ref-locks';
import { FOLDER_STUB, HEAD_STUB, hasContent, rootRefFiles } from './root-files';

/** Git dies on a `packed-refs` that starts like this, and prints the line. */
const PACKED_FENCE = '# this repository has just moved to reftable; run the command again\n';
const LAST_CALL_MS = 100;
const POLL_MS = 2;
const MAX_FENCE_ATTEMPTS = 100;

/** `path` if it is a symlink, or else the symlinks to folders below it. */
function sharingLinksAt(path: Bytes): Bytes[] {
  const stats = fs.lstat(path);
  if (!stats?.isDirectory()) return stats?.isSymbolicLink() ? [path] : [];
  const links: Bytes[] = [];
  for (const { name, kind } of walkTree(path)) {
    if (kind === 'symlink' && leadsToDirectory(`${path}/${name}`)) links.push(`${path}/${name}`);
  }
  return links.sort();
}

/**
 * A files store on its way out. Git reads `packed-refs` for each ref that is not loose, so once that file is
 * a fence and the loose refs have been moved away, a process that still sees this format fails instead of writing.
 */
export class OldFilesStore implements OldStore {
  private readonly directory: Bytes;
  private locks: LockFile[] = [];
  private withReflogs = true;
  private baseline: Baseline | undefined;
  /** Whether anything has been moved that `lateChanges` has not seen, or may still land in what was. */
  private needsLook = true;
  /** To a later run, reflogs that an earlier one has retired look the same as dropped ones. */
  private isFirstRun = false;

  constructor(private readonly site: Site) {
    this.directory = site.options.directory;
  }

  obstacles(): Bytes[] {
    return ['refs', PACKED_REFS, 'logs']
      .flatMap((name) => sharingLinksAt(`${this.directory}/${name}`))
      .map(
        (path) =>
          `'${this.site.options.repository.displayPath(path)}' is a symlink, so another repository may share these refs`,
      );
  }

  snapshot(withReflogs: boolean): FilesSnapshot {
    this.withReflogs = withReflogs;
    return new FilesSnapshot(this.site.options, withReflogs);
  }

  async waitForWriters(timeoutMs: number): Promise<void> {
    // A rename ends by editing the config, which is locked in the pause.
    if (!this.site.options.isLinkedWorktree) await waitForRenames(this.site.options, timeoutMs);
    const remaining = watchLocks(this.directory, lockedRefNames(this.directory));
    for (const deadline = Date.now() + timeoutMs; remaining().length > 0; await sleep(POLL_MS)) {
      if (Date.now() < deadline) continue;
      throw new RefstoreError('LOCKED', `cannot migrate while '${remaining()[0] ?? this.directory}' is held`, {
        hint: "If no process is writing, one died with the lock; 'refstore refs repair' removes such locks.",
      });
    }
  }

  async hold(timeoutMs: number): Promise<number> {
    const { options } = this.site;
    if (options.isLinkedWorktree) return this.lock(HEAD, timeoutMs);
    await blockRenames(options, timeoutMs);
    const since = await this.lock(PACKED_REFS, timeoutMs);
    await waitForRenames(options, timeoutMs);
    await this.lock(HEAD, timeoutMs);
    return since;
  }

  isSettled(): boolean {
    return !isReflogAside(this.directory);
  }

  release(): void {
    for (const lock of this.locks.splice(0)) lock.discard();
    unblockRenames(this.directory);
  }

  recordBaseline({ loose, marks }: FilesSnapshot): void {
    this.baseline = { loose, marks: this.withReflogs ? [...marks] : null };
    writeBaseline(this.site, this.baseline);
    this.isFirstRun = true;
  }

  keepHeld(): void {
    for (const lock of this.locks.splice(0)) lock.keep();
  }

  shutOut(): void {
    makeDirectories(`${this.site.retiredDirectory}/refs`, this.site.options.policy.sharing);
    if (!this.site.options.isLinkedWorktree) this.fencePackedRefs();
    this.waitForLastWriters();
    for (const name of fs.readNames(`${this.directory}/refs`)) this.fenceNamespace(`refs/${name}`);
    if (fs.lstat(`${this.directory}/refs/heads`) === undefined) {
      makeDirectories(`${this.directory}/refs`, this.site.options.policy.sharing);
      this.place('refs/heads', FOLDER_STUB);
    }
    for (const name of rootRefFiles(this.directory)) this.moveAway(name);
    this.replaceHead();
  }

  lateChanges(): LateChanges {
    const baseline = (this.baseline ??= readBaseline(this.site));
    if (baseline === undefined) return NO_LATE_CHANGES;
    const look = { atRefs: this.needsLook, atDrops: this.isFirstRun };
    // A rename that began before we moved its folder can end after it.
    this.needsLook &&= lockedRefNames(this.site.retiredDirectory).length > 0;
    const late = findLateWrites(this.site, baseline, look);
    const acknowledge = (): void => {
      if (late.refs.length + late.reflogs.length > 0) writeBaseline(this.site, (this.baseline = late.baseline));
    };
    return { ...late, acknowledge };
  }

  retire(): void {
    const { directory } = this;
    const { retiredDirectory, options } = this.site;
    unblockRenames(directory);
    if (fs.lstat(`${retiredDirectory}/logs`) === undefined) this.moveAway('logs');
    removeTree(`${directory}/logs`);
    for (const name of fs.readNames(`${directory}/refs`)) if (name !== 'heads') removeTree(`${directory}/refs/${name}`);
    for (const name of lockedRefNames(retiredDirectory)) removeTree(`${retiredDirectory}/${name}${LOCK_SUFFIX}`);
    fs.removeFile(`${directory}/${HEAD}${LOCK_SUFFIX}`);
    if (!this.site.isGitDirectory) for (const stub of [HEAD, 'refs']) removeTree(`${directory}/${stub}`);
    if (!options.isLinkedWorktree) fs.removeFile(`${directory}/${PACKED_REFS}`);
  }

  /** Returns when it got the lock. */
  private async lock(name: Bytes, timeoutMs: number): Promise<number> {
    const lock = await acquireLock(`${this.directory}/${name}`, this.site.options.policy, timeoutMs);
    const since = performance.now();
    this.locks.push(lock);
    lock.close();
    return since;
  }

  private fencePackedRefs(): void {
    const path = `${this.directory}/${PACKED_REFS}`;
    const kept = `${this.site.retiredDirectory}/${PACKED_REFS}`;
    if (!hasContent(path, PACKED_FENCE)) {
      // Never missing in between: that would read as "no packed refs".
      if (fs.lstat(path) !== undefined && fs.lstat(kept) === undefined) this.keepCopy(path, kept);
      this.place(PACKED_REFS, PACKED_FENCE);
    }
    fs.removeFile(path + LOCK_SUFFIX);
  }

  private keepCopy(path: Bytes, kept: Bytes): void {
    try {
      fs.link(path, kept);
    } catch {
      const temporary = `${this.site.scratchDirectory}/${PACKED_REFS}`;
      fs.copyFile(path, temporary);
      fs.rename(temporary, kept);
    }
  }

  /** Those that passed the fence finish in a moment. One that does not, fails when its folder is gone. */
  private waitForLastWriters(): void {
    const names = lockedRefNames(this.directory).filter((name) => name !== HEAD);
    const remaining = watchLocks(this.directory, names);
    for (const deadline = Date.now() + LAST_CALL_MS; remaining().length > 0 && Date.now() < deadline;)
      sleepBlocking(POLL_MS);
  }

  /** A file in the folder's place keeps a writer whose lock we moved from renaming another's lock. */
  private fenceNamespace(name: Bytes): void {
    const path = `${this.directory}/${name}`;
    if (hasContent(path, FOLDER_STUB)) return;
    if (!fs.lstat(path)?.isDirectory()) return this.moveAway(name);
    for (let attempt = 1; ; attempt++) {
      this.moveAway(name);
      try {
        return this.place(name, FOLDER_STUB);
      } catch (error) {
        if (!hasErrno(error, 'EISDIR', 'ENOTEMPTY', 'EEXIST') || attempt === MAX_FENCE_ATTEMPTS) throw error;
      }
    }
  }

  /** A git directory without HEAD is none, so this one is copied and then replaced. */
  private replaceHead(): void {
    const { options, retiredDirectory, scratchDirectory } = this.site;
    if (hasContent(`${this.directory}/${HEAD}`, HEAD_STUB)) return;
    const head = readLooseRef(this.directory, HEAD, options.repository.hash);
    if (head !== undefined && head.kind !== 'broken') {
      placeFile(`${retiredDirectory}/${HEAD}`, formatLooseRef(head), {
        directory: scratchDirectory,
        sharing: options.policy.sharing,
      });
    }
    this.needsLook = true;
    this.place(HEAD, HEAD_STUB);
  }

  private moveAway(name: Bytes): void {
    this.needsLook = true;
    moveInto(`${this.directory}/${name}`, `${this.site.retiredDirectory}/${name}`, this.site.options.policy.sharing);
  }

  /** Only the stubs that stay are worth a sync. */
  private place(name: Bytes, content: Bytes): void {
    const scratch = { directory: this.site.scratchDirectory, sharing: this.site.options.policy.sharing };
    placeFile(`${this.directory}/${name}`, content, scratch, name === HEAD || name === 'refs/heads');
  }
}
