import type { Bytes } from '../../base/bytes';
import { removeEmptyTree } from '../../os/directories';
import { RefstoreError, describeErrno, hasErrno } from '../../base/errors';
import * as fs from '../../os/fs';
import { LOCK_SUFFIX, LockFile, retryWhileLocked } from '../../os/lock-file';
import type { ObjectId } from '../../base/object-id';
import { type BackendOptions, type ReflogJudge, warnOnFailure } from '../../refs/backend';
import type { ReflogEntry, SoundRef } from '../../refs/ref';
import type { RefName } from '../../refs/ref-name';
import { MAX_LOOSE_REF_SIZE, formatLooseRef } from './loose-ref';
import { createInFolder } from './ref-folders';
import { formatReflogLine } from './reflog-line';
import { MAX_REFLOG_LINE, openReflog, reflogPath } from './reflog-reader';
import { type Undo, appendToReflog, makeRoomForReflog } from './reflog-writer';

/** Whole lines, in pieces that are read once. */
type ReflogContent = Iterable<Bytes | Uint8Array>;

/** What becomes of a reflog. `lines` are new entries, which follow its old ones or those that replace them. */
type PendingReflog =
  | { readonly kind: 'append'; lines: Bytes }
  | { readonly kind: 'replace'; readonly content: ReflogContent; lines: Bytes }
  /** What is left of it is in its lock file already. */
  | { readonly kind: 'prune' }
  | { readonly kind: 'delete' };

/**
 * One ref under its lock, with the changes that a transaction has planned for it and its reflog.
 * It knows each step on disk; the transaction knows their order.
 */
export class LockedRef {
  private change: SoundRef | 'delete' | undefined;
  private oidInLock: ObjectId | undefined;
  private reflogChange: PendingReflog | undefined;
  private reflogLock: LockFile | undefined;
  /** Whether the new value is in place. */
  isInstalled = false;

  constructor(
    readonly name: RefName,
    private readonly lock: LockFile,
    /** What was at the ref's path once it was locked. */
    readonly found: fs.EntryKind | undefined,
    private readonly options: BackendOptions,
  ) {}

  get isDeleted(): boolean {
    return this.change === 'delete';
  }

  get isReflogDeleted(): boolean {
    return this.reflogChange?.kind === 'delete';
  }

  get appendsToReflog(): boolean {
    return this.reflogChange?.kind === 'append';
  }

  get hasChanges(): boolean {
    return this.change !== undefined || this.reflogChange !== undefined;
  }

  /** Whether the ref has a file that stays, so that its folders cannot be empty. */
  get hasFile(): boolean {
    return this.isInstalled || (this.found === 'file' && !this.isDeleted);
  }

  get mayLeaveEmptyLogFolder(): boolean {
    return !this.isInstalled && this.reflogChange !== undefined && this.reflogChange.kind !== 'prune';
  }

  get symbolicTarget(): Bytes | undefined {
    return typeof this.change === 'object' && this.change.kind === 'symbolic' ? this.change.target : undefined;
  }

  /** Writes the likely new value while the lock file is still open, which saves opening it again in `set`. */
  writeAhead(oid: ObjectId): void {
    this.lock.write(formatLooseRef({ kind: 'direct', name: this.name, oid, peeled: undefined }));
    this.oidInLock = oid;
  }

  set(value: SoundRef): void {
    this.change = value;
    if (value.kind === 'direct' && value.oid === this.oidInLock) return;
    const content = this.withinLimit(formatLooseRef(value), 'target', MAX_LOOSE_REF_SIZE);
    this.oidInLock = undefined;
    try {
      this.lock.clear();
      this.lock.write(content);
      this.lock.close();
    } catch (cause) {
      const message = `cannot update ref '${this.name}': couldn't write '${this.lock.path}'`;
      throw new RefstoreError('IO', message, { cause, hint: describeErrno(cause) });
    }
  }

  delete(): void {
    this.change = 'delete';
  }

  appendReflog(entry: ReflogEntry): void {
    const earlier = this.reflogChange;
    const lines = this.withinLimit(formatReflogLine(entry), 'reflog entry', MAX_REFLOG_LINE);
    if (earlier === undefined) this.reflogChange = { kind: 'append', lines };
    else if (earlier.kind === 'delete') this.reflogChange = { kind: 'replace', content: [], lines };
    else if (earlier.kind === 'prune') throw new Error(`the reflog of '${this.name}' is appended to after pruning`);
    else earlier.lines += lines;
  }

  replaceReflog(content: ReflogContent): void {
    this.reflogChange = { kind: 'replace', content, lines: '' };
  }

  async pruneReflog(judge: ReflogJudge): Promise<void> {
    this.reflogChange = { kind: 'prune' };
    const successor = await this.lockReflog();
    const entries = openReflog(this.reflogPath(), 'oldest-first', this.options.repository.hash);
    try {
      if (await entries.rewrite(judge, successor)) successor.close();
      else this.forgetReflogChanges();
    } finally {
      entries.close();
    }
  }

  deleteReflog(): void {
    this.reflogChange = { kind: 'delete' };
  }

  forgetChanges(): void {
    this.change = undefined;
    this.forgetReflogChanges();
  }

  forgetReflogChanges(): void {
    this.reflogLock?.discard();
    this.reflogChange = this.reflogLock = undefined;
  }

  get needsStaging(): boolean {
    return this.reflogChange?.kind === 'replace' || (this.found === 'directory' && typeof this.change === 'object');
  }

  /** Clears the ref's place, and writes a replacing reflog beside the old one. */
  async stage(): Promise<void> {
    const { target } = this.lock;
    if (this.found === 'directory' && typeof this.change === 'object' && !removeEmptyTree(target)) {
      throw this.cannotSet('REJECTED', undefined);
    }
    if (this.reflogChange?.kind !== 'replace') return;
    const successor = await this.lockReflog();
    for (const piece of this.reflogChange.content) successor.write(piece);
    successor.write(this.reflogChange.lines);
    successor.close();
  }

  writeAppendedEntries(): Undo | undefined {
    if (this.reflogChange?.kind !== 'append') return undefined;
    try {
      return appendToReflog(this.reflogPath(), this.reflogChange.lines, this.options);
    } catch (cause) {
      if (!(cause instanceof RefstoreError)) throw cause;
      throw new RefstoreError(cause.code, `cannot update the ref '${this.name}': ${cause.message}`, { cause });
    }
  }

  /** Renames the staged reflog and the new value into place. */
  install(): void {
    this.reflogLock?.commit();
    if (typeof this.change !== 'object' || this.isInstalled) return;
    try {
      this.commitLock();
    } catch (cause) {
      throw this.cannotSet('IO', cause);
    }
    this.isInstalled = true;
  }

  /** Puts a symlink in the ref's place in one step. Where the file system has none, `install` writes a file. */
  installAsSymlink(target: Bytes): void {
    const temporary = this.lock.path + LOCK_SUFFIX;
    try {
      fs.removeFile(temporary);
      fs.symlink(target, temporary);
    } catch {
      return;
    }
    try {
      fs.rename(temporary, this.lock.target);
      this.isInstalled = true;
    } catch {
      fs.removeFile(temporary);
    }
  }

  removeDeletedFile(): void {
    if (this.isDeleted && this.found !== undefined && this.found !== 'directory') fs.removeFile(this.lock.target);
  }

  release(): void {
    for (const lock of [this.reflogLock, this.lock])
      warnOnFailure(this.options.repository.reporter, () => lock?.discard());
  }

  private async lockReflog(): Promise<LockFile> {
    const { policy } = this.options;
    const path = this.reflogPath();
    makeRoomForReflog(path, this.options);
    const create = (): LockFile => createInFolder(path, policy.sharing, () => new LockFile(path, policy));
    return (this.reflogLock = await retryWhileLocked(path, 0, create));
  }

  private commitLock(): void {
    try {
      this.lock.commit();
    } catch (error) {
      // Another process has since made a folder here, for a lock that it did not get to use.
      if (!hasErrno(error, 'EISDIR') || !removeEmptyTree(this.lock.target)) throw error;
      this.lock.commit();
    }
  }

  private cannotSet(code: 'IO' | 'REJECTED', cause: unknown): RefstoreError {
    const hint = cause === undefined ? 'A folder with files in it is in the way.' : describeErrno(cause);
    return new RefstoreError(code, `couldn't set '${this.name}'`, { cause, hint });
  }

  private reflogPath(): Bytes {
    return reflogPath(this.options.directory, this.name);
  }

  /** Nothing is written that a reader would refuse. */
  private withinLimit(text: Bytes, what: Bytes, limit: number): Bytes {
    if (text.length < limit) return text;
    const message = `cannot update ref '${this.name}': its ${what} does not fit in the limit of ${limit} bytes`;
    throw new RefstoreError('LIMIT_EXCEEDED', message);
  }
}
