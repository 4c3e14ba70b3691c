import type { Bytes } from '../../base/bytes';
import { removeEmptyTree, removeIfEmpty } from '../../os/directories';
import { RefstoreError } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import { Pacer, nextTurn } from '../../os/pacing';
import { type BackendOptions, type BackendTransaction, type ReflogJudge, warnOnFailure } from '../../refs/backend';
import { prefixRange } from '../../refs/name-range';
import type { ReflogEntry, SoundRef, StoredRef } from '../../refs/ref';
import { type RefName, folderOf } from '../../refs/ref-name';
import { LockedRef } from './locked-ref';
import { entryKindAt, readLooseEntry, readLooseRef } from './loose-ref';
import { scanLooseRefs } from './loose-scan';
import { FEW_FOLDERS, lastingFoldersOf, makeFoldersAhead, pruneEmptyParents } from './ref-folders';
import { RefLocker } from './ref-locker';
import { formatReflogLine } from './reflog-line';
import { isReflog, reflogPath, reflogText } from './reflog-reader';
import { type Undo, removeReflog } from './reflog-writer';

const MOST_PRUNED_AT_ONCE = 256;
const LOG_FOLDERS_AT_ONCE = 2048;

/**
 * Git's protocol for changing loose refs: a `.lock` file for each, and `packed-refs.lock` if one is deleted.
 * No lock file stays open, so their number is not bound by the limit on descriptors.
 */
export class FilesTransaction implements BackendTransaction {
  private readonly refs = new Map<Bytes, LockedRef>();
  private readonly locker: RefLocker;
  /** Names that could not be locked, though folders may have been made for them. */
  private readonly refused = new Set<Bytes>();
  /** The names that `expect` was told of. Folders may have been made for them too. */
  private readonly expected: Bytes[] = [];
  /** Which folders under `logs/` exist, by their names there, as seen since the last lock was taken. */
  private readonly logFolders = new Map<Bytes, boolean>();
  /** One of the deleted refs that is in `packed-refs`, if any is. */
  private packedDeletion: RefName | undefined;
  /** The top folders of `logs/` that `prepare` found missing and may have made. */
  private newLogFolders: Bytes[] = [];
  private isCommitted = false;
  /** Reflogs to delete whose names could not be locked. */
  private readonly unlockedReflogs: Bytes[] = [];

  constructor(
    private readonly options: BackendOptions,
    /** The transaction on `packed-refs`. */
    readonly nested: BackendTransaction,
    /** Takes the names whose folders may have become empty, if they are too many to prune on one thread. */
    private readonly pruneLater: (names: Bytes[]) => void,
  ) {
    this.locker = new RefLocker(options);
  }

  get hasChanges(): boolean {
    return this.unlockedReflogs.length > 0 || [...this.refs.values()].some((ref) => ref.hasChanges);
  }

  expect(names: readonly RefName[]): Promise<void> {
    this.expected.push(...names);
    return this.locker.expect(names);
  }

  async lock(name: RefName, likelyOid?: ObjectId): Promise<StoredRef | undefined> {
    if (this.refs.has(name)) return this.read(name);
    let lock;
    try {
      lock = await this.locker.lock(name);
      if (this.logFolders.size > 0) this.logFolders.clear();
      const found = entryKindAt(lock.target);
      const loose = found && readLooseEntry(lock.target, name, found, this.options.repository.hash);
      // Looked up only now: until the lock was ours, the ref could be packed and its file pruned.
      const value = loose ?? this.nested.read(name);
      if (found === 'directory' && value === undefined) this.clearPlaceOf(name, lock.target);
      const ref = new LockedRef(name, lock, found, this.options);
      const willChange = value === undefined || (value.kind === 'direct' && value.oid !== likelyOid);
      if (likelyOid !== undefined && willChange) ref.writeAhead(likelyOid);
      lock.close();
      this.refs.set(name, ref);
      return value;
    } catch (error) {
      lock?.discard();
      this.refused.add(name);
      throw error;
    }
  }

  drop(name: RefName): void {
    this.refs.get(name)?.forgetChanges();
  }

  read(name: RefName): StoredRef | undefined {
    // No ref can have been made, or packed, under the name of a folder that holds one of our locks. So for such a
    // name, the version of `packed-refs` that was read after taking that lock is new enough.
    const isOurFolder = this.locker.isFolder(name) && this.refused.size === 0;
    if (isOurFolder && this.nested.firstNameUnder(name) !== name) return undefined;
    return readLooseRef(this.options.directory, name, this.options.repository.hash) ?? this.nested.read(name);
  }

  firstNameUnder(prefix: Bytes): Bytes | undefined {
    // If nothing was at the path of a ref that we have locked, there is no folder with loose refs either.
    const locked = this.refs.get(prefix.slice(0, -1));
    if (locked !== undefined && locked.found === undefined) return this.nested.firstNameUnder(prefix);
    const loose = scanLooseRefs(this.options.directory, [prefixRange(prefix)], this.options.repository.hash).at(0);
    // The read brings the view of `packed-refs` up to date, in case a loose ref has just been packed.
    this.nested.read(prefix as RefName);
    const packed = this.nested.firstNameUnder(prefix);
    return loose === undefined || (packed !== undefined && packed < loose.name) ? packed : loose.name;
  }

  hasReflog(name: RefName): boolean {
    return this.hasLogFolder(folderOf(name)) && isReflog(reflogPath(this.options.directory, name));
  }

  setRef(name: RefName, value: SoundRef): void {
    this.locked(name).set(value);
  }

  deleteRef(name: RefName): void {
    this.locked(name).delete();
  }

  appendReflog(name: RefName, entry: ReflogEntry): void {
    this.locked(name).appendReflog(entry);
  }

  replaceReflog(name: RefName, entries: readonly ReflogEntry[]): void {
    this.locked(name).replaceReflog(entries.map(formatReflogLine));
  }

  copyReflog(name: RefName, source: RefName): void {
    this.locked(name).replaceReflog(reflogText(reflogPath(this.options.directory, source)));
  }

  pruneReflog(name: RefName, judge: ReflogJudge): Promise<void> {
    return this.locked(name).pruneReflog(judge);
  }

  deleteReflog(name: RefName): void {
    if (this.refused.has(name)) this.unlockedReflogs.push(name);
    else if (this.hasLogFolder(folderOf(name))) this.locked(name).deleteReflog();
    else this.locked(name).forgetReflogChanges();
  }

  async prepare(): Promise<void> {
    const pacer = new Pacer();
    const deleted: RefName[] = [];
    const logged: RefName[] = [];
    for (const ref of this.refs.values()) {
      if (ref.isDeleted) deleted.push(ref.name);
      if (ref.appendsToReflog) logged.push(ref.name);
      if (ref.needsStaging) await ref.stage();
      if (pacer.isDue()) await nextTurn();
    }
    await this.makeLogFolders(logged);
    // A deletion takes the lock of `packed-refs` even if the ref is loose, to keep another process from packing it.
    if (deleted.length > 0 && !this.options.isLinkedWorktree) await this.nested.lockStore?.();
    this.options.repository.assertFormatUnchanged();
    this.packedDeletion = deleted.find((name) => this.nested.read(name) !== undefined);
    if (this.packedDeletion === undefined) return;
    for (const name of deleted) this.nested.deleteRef(name);
    await this.nested.prepare();
  }

  async commit(): Promise<void> {
    const refs = [...this.refs.values()];
    this.logAndInstall(refs);
    // A ref without its reflog does less harm than a reflog without its ref.
    this.removeReflogs(refs);
    // The packed value goes before the loose one that hides it.
    await this.commitPacked();
    const failures: unknown[] = [];
    for (const ref of refs) {
      try {
        ref.removeDeletedFile();
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
    this.isCommitted = true;
  }

  release(): void {
    const refs = [...this.refs.values()];
    const neverLocked = [...this.refused, ...this.expected.splice(0).filter((name) => !this.refs.has(name))];
    this.refs.clear();
    this.refused.clear();
    for (const ref of refs) ref.release();
    this.nested.release();
    const withoutFile = [...refs.filter((ref) => !ref.hasFile).map((ref) => ref.name), ...neverLocked];
    if (this.isCommitted && refs.some((ref) => ref.hasChanges) && withoutFile.length > MOST_PRUNED_AT_ONCE)
      this.pruneLater(withoutFile);
    else pruneEmptyParents(this.options.directory, withoutFile);
    this.pruneLogFolders(refs);
  }

  /** Git leaves the top folders of `logs/` when it deletes a ref, but not when it drops a reflog by itself. */
  private pruneLogFolders(refs: readonly LockedRef[]): void {
    const logs = `${this.options.directory}/logs`;
    const unlocked = this.unlockedReflogs.splice(0);
    pruneEmptyParents(logs, [...refs.filter((ref) => ref.mayLeaveEmptyLogFolder).map((ref) => ref.name), ...unlocked]);
    const dropped = refs.filter((ref) => ref.isReflogDeleted && !ref.isDeleted).map((ref) => ref.name);
    const made = this.newLogFolders.splice(0);
    for (const folder of this.isCommitted ? lastingFoldersOf([...dropped, ...unlocked]) : made)
      removeIfEmpty(`${logs}/${folder}`);
  }

  private async makeLogFolders(names: readonly RefName[]): Promise<void> {
    if (names.length < FEW_FOLDERS) return;
    const { options } = this;
    this.newLogFolders = lastingFoldersOf(names).filter((folder) => !this.hasLogFolder(folder));
    for (let start = 0; start < names.length; start += LOG_FOLDERS_AT_ONCE) {
      await makeFoldersAhead(`${options.directory}/logs`, names.slice(start, start + LOG_FOLDERS_AT_ONCE), options);
    }
  }

  /** A reflog that stays behind is only untidy, unless removing it is all that is asked for its name. */
  private removeReflogs(refs: readonly LockedRef[]): void {
    const { directory, repository } = this.options;
    for (const name of this.unlockedReflogs) removeReflog(reflogPath(directory, name));
    for (const { name, isDeleted, isReflogDeleted } of refs) {
      if (!isReflogDeleted) continue;
      const remove = (): void => removeReflog(reflogPath(directory, name));
      if (isDeleted) warnOnFailure(repository.reporter, remove);
      else remove();
    }
  }

  private async commitPacked(): Promise<void> {
    if (this.packedDeletion === undefined) return;
    try {
      await this.nested.commit();
    } catch (error) {
      // If the new file is in place, only syncing it has failed, and the loose files must follow.
      if (!(error instanceof RefstoreError) || this.nested.read(this.packedDeletion) !== undefined) throw error;
      this.options.repository.reporter.warning(error.message);
    }
  }

  private locked(name: RefName): LockedRef {
    const ref = this.refs.get(name);
    if (ref === undefined) throw new Error(`'${name}' is changed without its lock`);
    return ref;
  }

  /** A server's many refs mostly have no reflogs, which one look at a folder above them shows. */
  private hasLogFolder(folder: Bytes): boolean {
    let exists = this.logFolders.get(folder);
    if (exists === undefined) {
      if (folder !== '' && !this.hasLogFolder(folderOf(folder))) return false;
      exists = entryKindAt(`${this.options.directory}/logs${folder && '/'}${folder}`) !== undefined;
      this.logFolders.set(folder, exists);
    }
    return exists;
  }

  private clearPlaceOf(name: RefName, path: Bytes): void {
    if (removeEmptyTree(path)) return;
    const shown = this.options.repository.displayPath(path);
    throw new RefstoreError('REJECTED', `there is a non-empty directory '${shown}' blocking reference '${name}'`);
  }

  /**
   * New values come before deletions, so that objects are reachable throughout a rename.
   * The reflogs come before all of them, being the last thing that needs space on the disk.
   */
  private logAndInstall(refs: readonly LockedRef[]): void {
    const undos: (Undo | undefined)[] = [];
    try {
      for (const ref of refs) undos.push(ref.writeAppendedEntries());
      this.installSymlinks(refs);
      for (const ref of refs) ref.install();
    } catch (error) {
      for (const [index, undo] of undos.entries()) if (!refs[index].isInstalled) undo?.();
      throw error;
    }
  }

  private installSymlinks(refs: readonly LockedRef[]): void {
    const { config, reporter } = this.options.repository;
    const symbolic = refs.filter((ref) => ref.symbolicTarget !== undefined);
    if (symbolic.length === 0 || !config.getBoolean('core.prefersymlinkrefs')) return;
    reporter.warning("'core.preferSymlinkRefs=true' is nominated for removal.");
    reporter.hint(
      "Git 3.0 will write symbolic refs as files only. 'git config unset core.preferSymlinkRefs' does so now.",
    );
    for (const ref of symbolic) {
      // Any other symlink would be read as the file that it leads to.
      if (ref.symbolicTarget?.startsWith('refs/')) ref.installAsSymlink(ref.symbolicTarget);
    }
  }
}
