import type { Bytes } from '../../../base/bytes';
import { hasErrno } from '../../../base/errors';
import { makeDirectories, removeTree } from '../../../os/directories';
import { hasContent, moveInto, placeFile } from '../../../os/file-moves';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { sleepBlocking } from '../../../os/pacing';
import type { LateChanges, SourceStore, StoreFolders } from '../../../refs/migration/migrator';
import { type Obstacle, obstacle } from '../../../refs/migration/obstacle';
import { HEAD, isValidRefName } from '../../../refs/ref-name';
import { STUB_FILES } from '../../../refs/stubs';
import { PACKED_REFS } from '../../packed/packed-format';
import { formatLooseRef, readLooseRef } from '../loose-ref';
import { walkRefTree } from '../ref-tree';
import { Baseline } from './baseline';
import { RENAMED_REFLOG_FILE, blockRenames, isRenameUnderWay, unblockRenames, waitForRenames } from './branch-renames';
import type { FrozenFilesStore } from './frozen-files-store';
import { FOLDER_STUB, HEAD_STUB, looseRefLocks, otherRootRefs, rootRefLocks } from './root-files';

/** Git dies on a `packed-refs` that starts like this, and prints the line. */
const PACKED_FENCE = '# this repository has just moved to reftable; run the command again\n';
const LAST_WRITERS_MS = 100;
const POLL_MS = 2;
const MAX_FENCE_ATTEMPTS = 100;

/**
 * A files store that a migration leaves. Git reads `packed-refs` for every listing and for each ref that is not loose.
 * So once that file is a fence and the loose refs have been moved away, a process that still uses this format fails
 * instead of writing or finding no refs. `HEAD` and the reflogs, which it reads without that file, stay until the end.
 */
export class FilesSource implements SourceStore {
  private readonly directory: Bytes;
  private readonly baseline: Baseline;

  constructor(private readonly folders: StoreFolders) {
    this.directory = folders.options.directory;
    this.baseline = new Baseline(folders);
  }

  absence(): Obstacle | undefined {
    const stub = STUB_FILES.find(({ path, content }) => hasContent(this.path(path), content));
    if (stub === undefined) return undefined;
    const shown = this.folders.options.repository.displayPath(this.path(stub.path));
    return obstacle('damage', `'${shown}' is the stub of a reftable store, though the config names 'files'`);
  }

  entries(): Bytes[] {
    return [HEAD, ...otherRootRefs(this.directory), 'refs', PACKED_REFS, 'logs'];
  }

  obstacles(): Obstacle[] {
    // What is wrong with a ref or reflog file shows when it is read.
    return [];
  }

  locks(): Bytes[] {
    const { directory } = this;
    return [
      ...rootRefLocks(directory),
      ...looseRefLocks(directory),
      ...(this.isSettled() ? [] : [RENAMED_REFLOG_FILE]),
    ];
  }

  async waitForWriters(timeoutMs: number): Promise<void> {
    // A rename ends by editing the config, which is locked in the pause.
    if (!this.folders.options.isLinkedWorktree) await waitForRenames(this.folders.options, timeoutMs);
  }

  /** With `packed-refs` locked, no ref can be deleted. Loose refs can still be written: those are the late writes. */
  async hold(lock: (file: Bytes) => Promise<void>, timeoutMs: number): Promise<void> {
    const { options } = this.folders;
    if (!options.isLinkedWorktree) {
      await blockRenames(options, timeoutMs);
      await lock(PACKED_REFS);
      await waitForRenames(options, timeoutMs);
    }
    await lock(HEAD);
  }

  isSettled(): boolean {
    return !isRenameUnderWay(this.directory);
  }

  release(): void {
    unblockRenames(this.directory);
  }

  saveBaseline(copied: FrozenFilesStore): Bytes[] {
    return this.baseline.save(copied);
  }

  fence(keepLocked: (file: Bytes) => void): void {
    const { retired, options } = this.folders;
    keepLocked(HEAD);
    makeDirectories(`${retired}/refs`, options.policy.sharing);
    if (!options.isLinkedWorktree) this.fencePackedRefs();
    this.waitForLastWriters();
    for (const name of fs.readNames(this.path('refs'))) this.fenceNamespace(`refs/${name}`);
    for (const name of otherRootRefs(this.directory)) this.moveAway(name);
  }

  lateChanges(look: 'quick' | 'thorough'): LateChanges | undefined {
    return this.baseline.lateChanges(look);
  }

  /** A git directory without `HEAD` is none, so that file is copied and never moved. */
  prepareRetirement(): Bytes[] {
    const { options, retired, scratch } = this.folders;
    const head = readLooseRef(this.directory, HEAD, options.repository.hash);
    if (head !== undefined && head.kind !== 'broken' && !hasContent(this.path(HEAD), HEAD_STUB)) {
      placeFile(`${retired}/${HEAD}`, formatLooseRef(head), scratch, options.policy);
    }
    return ['logs'];
  }

  retire(): void {
    const { options, isGitDirectory, scratch } = this.folders;
    unblockRenames(this.directory);
    this.moveAway('logs');
    for (const name of fs.readNames(this.path('refs')).map((namespace) => `refs/${namespace}`)) {
      if (!this.isNamespaceFence(name)) this.moveAway(name);
      else if (name !== 'refs/heads') fs.removeFile(this.path(name));
    }
    if (isGitDirectory) {
      makeDirectories(this.path('refs'), options.policy.sharing);
      placeFile(this.path('refs/heads'), FOLDER_STUB, scratch, options.policy);
      placeFile(this.path(HEAD), HEAD_STUB, scratch, options.policy);
    } else {
      for (const name of [HEAD, 'refs']) removeTree(this.path(name));
    }
    fs.removeFile(this.path(HEAD + LOCK_SUFFIX));
    if (!options.isLinkedWorktree) fs.removeFile(this.path(PACKED_REFS));
  }

  /** A lock under `refs/` is not among them: it belongs to a write that failed at the fence. */
  uncopiedFiles(partlyCopied: ReadonlySet<Bytes>): Bytes[] {
    const { retired } = this.folders;
    const copied = this.baseline.retiredRefNames();
    const refFiles = [
      ...otherRootRefs(retired),
      ...Array.from(walkRefTree(retired, 'refs/', { followsLinks: false }), ({ name }) => name),
    ];
    const reflogFiles = [...walkRefTree(`${retired}/logs`, '', { followsLinks: false })];
    return [
      ...refFiles.filter(
        (name) => !copied.has(name) && !name.endsWith(LOCK_SUFFIX) && !hasContent(`${retired}/${name}`, FOLDER_STUB),
      ),
      ...reflogFiles
        .filter(({ name, kind }) => kind === 'other' || !isValidRefName(name) || partlyCopied.has(name))
        .map(({ name }) => `logs/${name}`),
    ];
  }

  private fencePackedRefs(): void {
    const path = this.path(PACKED_REFS);
    const kept = `${this.folders.retired}/${PACKED_REFS}`;
    if (!hasContent(path, PACKED_FENCE)) {
      // The file is never missing in between: that would read as "no packed refs".
      if (fs.lstat(path) !== undefined && fs.lstat(kept) === undefined) this.keepCopy(path, kept);
      this.placeFence(PACKED_REFS, PACKED_FENCE);
    }
    fs.removeFile(path + LOCK_SUFFIX);
  }

  private keepCopy(path: Bytes, kept: Bytes): void {
    try {
      fs.link(path, kept);
    } catch {
      const temporary = `${this.folders.scratch}/${PACKED_REFS}`;
      fs.copyFile(path, temporary);
      fs.syncPath(temporary);
      fs.rename(temporary, kept);
    }
  }

  /** Writers that were past the fence when it went up finish in a moment. One that does not fails when its folder is gone. */
  private waitForLastWriters(): void {
    const rootLocks = rootRefLocks(this.directory).filter((name) => name !== HEAD + LOCK_SUFFIX);
    let locks = [...rootLocks, ...looseRefLocks(this.directory)];
    for (const deadline = Date.now() + LAST_WRITERS_MS; locks.length > 0 && Date.now() < deadline;) {
      sleepBlocking(POLL_MS);
      locks = locks.filter((name) => fs.lstat(this.path(name)) !== undefined);
    }
  }

  /** A file in the folder's place keeps a writer whose lock was moved away from renaming another writer's lock. */
  private fenceNamespace(name: Bytes): void {
    if (this.isNamespaceFence(name)) return;
    if (!fs.lstat(this.path(name))?.isDirectory()) return this.moveAway(name);
    for (let attempt = 1; ; attempt++) {
      this.moveAway(name);
      try {
        return this.placeFence(name, FOLDER_STUB);
      } catch (error) {
        if (!hasErrno(error, 'EISDIR', 'ENOTEMPTY', 'EEXIST') || attempt === MAX_FENCE_ATTEMPTS) throw error;
      }
    }
  }

  /** A power cut can empty a fence, so any file that stands where a retired folder was counts as one. */
  private isNamespaceFence(name: Bytes): boolean {
    if (fs.lstat(this.path(name))?.isFile() !== true) return false;
    return fs.isDirectory(`${this.folders.retired}/${name}`) || hasContent(this.path(name), FOLDER_STUB);
  }

  /** A fence needs no sync, since no process that it must stop outlives a power cut. */
  private placeFence(name: Bytes, content: Bytes): void {
    placeFile(this.path(name), content, this.folders.scratch, { ...this.folders.options.policy, fsync: false });
  }

  private moveAway(name: Bytes): void {
    moveInto(this.path(name), `${this.folders.retired}/${name}`, this.folders.options.policy.sharing);
  }

  private path(name: Bytes): Bytes {
    return `${this.directory}/${name}`;
  }
}
