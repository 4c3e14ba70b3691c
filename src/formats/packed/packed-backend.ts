import type { Bytes } from '../../base/bytes';
import { type Cursor, cursorOver } from '../../base/cursor';
import { ioError, RefstoreError } from '../../base/errors';
import { sortedByName } from '../../base/sort-by-name';
import { parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { acquireLock, type LockFile } from '../../os/lock-file';
import { nextTurn, Pacer } from '../../os/pacing';
import { pathFrom } from '../../os/paths';
import { PendingFile } from '../../os/pending-file';
import {
  type BackendOptions,
  type BackendTransaction,
  type RefBackend,
  type StoreContents,
  warnOnFailure,
} from '../../refs/backend';
import { childNamesIn, type RefCursor } from '../../refs/cursors';
import type { DirectRef, ReflogEntry, SoundRef } from '../../refs/ref';
import { HEADER, PACKED_REFS } from './packed-format';
import { PackedSnapshot } from './packed-snapshot';
import { copyWithout, type PackedChange, peeledRecord, writePackedRefs } from './packed-writer';

const DEFAULT_TIMEOUT_MS = 1000;
const MAX_SYMLINK_HOPS = 5;

/** Work folders made by `git-new-workdir` share `packed-refs` through a symlink, which must stay one. */
function followSymlinks(path: Bytes): Bytes {
  let end = path;
  for (let hop = 0; hop < MAX_SYMLINK_HOPS && fs.lstat(end)?.isSymbolicLink(); hop++) {
    end = pathFrom(parentOf(end), fs.readLink(end));
  }
  return end;
}

function cannotHold(what: Bytes): never {
  throw new RefstoreError('UNSUPPORTED', `${PACKED_REFS} cannot hold ${what}`);
}

function directOnly(ref: SoundRef): DirectRef {
  return ref.kind === 'direct' ? ref : cannotHold(`the symbolic ref '${ref.name}'`);
}

/**
 * The `packed-refs` file of one store: direct refs only, and no reflogs. It reads through a snapshot that is renewed
 * when the file changes. A linked worktree's store has no such file, and so always reads as empty.
 */
export class PackedBackend implements RefBackend {
  readonly directory: Bytes;
  readonly path: Bytes;
  private snapshot: PackedSnapshot | undefined;

  constructor(private readonly options: BackendOptions) {
    this.directory = options.directory;
    this.path = `${options.directory}/${PACKED_REFS}`;
  }

  read(name: Bytes): DirectRef | undefined {
    return this.current().find(name);
  }

  refs(): RefCursor {
    return this.current().cursor();
  }

  childNames(folder: Bytes, limit: number): Bytes[] | undefined {
    return childNamesIn(this.refs(), folder, limit);
  }

  reflogNames(): Cursor<Bytes> {
    return cursorOver([]);
  }

  hasReflog(): boolean {
    return false;
  }

  reflog(): Cursor<ReflogEntry> {
    return cursorOver([]);
  }

  begin(): BackendTransaction {
    return new PackedTransaction(this, this.options);
  }

  async load({ refs, reflogs }: StoreContents): Promise<void> {
    const pacer = new Pacer();
    let file: PendingFile | undefined;
    try {
      for (const { name } of reflogs) cannotHold(`the reflog of '${name}'`);
      file = new PendingFile(this.path, this.options.policy);
      file.write(HEADER);
      for (let ref = refs.next(); ref !== undefined; ref = refs.next()) {
        file.write(peeledRecord(directOnly(ref), this.options.objects));
        if (pacer.isDue()) await nextTurn();
      }
      file.keep();
    } finally {
      file?.discard();
      refs.close();
    }
  }

  /** One sorted file is as compact as this format gets. */
  async optimize(): Promise<void> {}

  needsOptimizing(): boolean {
    return false;
  }

  close(): void {
    this.snapshot?.close();
    this.snapshot = undefined;
  }

  /**
   * The version on disk now. It is lent until the next call: `retain` it to keep it.
   * `probe` is how the file is asked whether it has changed; see `PackedSnapshot.isCurrent`.
   */
  current(probe: 'stat' | 'open' = 'stat'): PackedSnapshot {
    if (!this.options.isLinkedWorktree && this.snapshot?.isCurrent(probe) === false) this.close();
    return this.latest();
  }

  /** The version that `current` gave last, without a look at the disk. */
  latest(): PackedSnapshot {
    return (this.snapshot ??= this.open());
  }

  private open(): PackedSnapshot {
    const { repository, isLinkedWorktree } = this.options;
    const location = { path: this.path, shownPath: repository.displayPath(this.path), hash: repository.hash };
    const snapshot = isLinkedWorktree ? PackedSnapshot.empty(location) : PackedSnapshot.open(location);
    if (snapshot.hasCrlf) {
      repository.reporter.hint(
        `CRLF line ends hide the refs in '${location.shownPath}'; 'refstore refs repair' can mend that`,
      );
    }
    return snapshot;
  }
}

/**
 * The first `lock` takes `packed-refs.lock`. `prepare` writes the new version as `packed-refs.new`, and `commit`
 * renames that, so that the lock outlasts the switch.
 */
class PackedTransaction implements BackendTransaction {
  private readonly changes = new Map<Bytes, PackedChange>();
  private lockFile: LockFile | undefined;
  private staged: PendingFile | undefined;

  constructor(
    private readonly backend: PackedBackend,
    private readonly options: BackendOptions,
  ) {}

  get hasChanges(): boolean {
    return this.changes.size > 0;
  }

  async lock(name: Bytes): Promise<DirectRef | undefined> {
    await this.lockStore();
    return this.read(name);
  }

  async lockStore(): Promise<void> {
    if (this.lockFile !== undefined) return;
    const { repository, policy } = this.options;
    const timeoutMs = repository.config.getInteger('core.packedrefstimeout') ?? DEFAULT_TIMEOUT_MS;
    this.lockFile = await acquireLock(followSymlinks(this.backend.path), policy, timeoutMs);
    this.lockFile.close();
    // What is written from here on must start from the file as it is now, whatever a cached `stat` says about it.
    this.backend.close();
  }

  drop(name: Bytes): void {
    this.changes.delete(name);
  }

  read(name: Bytes): DirectRef | undefined {
    return (this.lockFile === undefined ? this.backend.current('open') : this.backend.latest()).find(name);
  }

  firstNameUnder(prefix: Bytes): Bytes | undefined {
    return this.backend.latest().firstNameUnder(prefix);
  }

  hasReflog(): boolean {
    return false;
  }

  setRef(name: Bytes, value: SoundRef): void {
    this.changes.set(name, { name, oid: directOnly(value).oid });
  }

  deleteRef(name: Bytes): void {
    this.changes.set(name, { name, oid: undefined });
  }

  appendReflog(name: Bytes): never {
    cannotHold(`the reflog of '${name}'`);
  }

  replaceReflog(name: Bytes): never {
    cannotHold(`the reflog of '${name}'`);
  }

  async pruneReflog(): Promise<void> {}

  deleteReflog(): void {}

  /** Also without changes: that reports damage, and brings a file from another writer into the form that git writes. */
  async prepare(): Promise<void> {
    if (this.lockFile === undefined) return;
    const { policy, objects, isProven } = this.options;
    const old = this.backend.latest();
    const changes = sortedByName([...this.changes.values()]);
    if (changes.length === 0 && old.isCanonical) return writePackedRefs({ write() {} }, old, [], objects);
    const path = `${this.lockFile.target}.new`;
    try {
      this.staged = new PendingFile(path, policy);
    } catch (error) {
      throw ioError(`unable to create file ${path}`, error);
    }
    const needsNoChecks = isProven && old.isCanonical && changes.every(({ oid }) => oid === undefined);
    if (needsNoChecks) copyWithout(this.staged, old, changes);
    else await writePackedRefs(this.staged, old, changes, objects);
    this.staged.close();
  }

  async commit(): Promise<void> {
    const { staged, lockFile } = this;
    if (staged === undefined || lockFile === undefined) return;
    // Windows cannot replace a file that is open.
    this.backend.close();
    staged.commitAs(lockFile.target);
    // Loose copies that are removed next must not be gone before the rename would survive a power cut.
    if (this.options.policy.fsync) fs.syncPath(parentOf(lockFile.target));
  }

  release(): void {
    const { staged, lockFile } = this;
    this.staged = this.lockFile = undefined;
    this.changes.clear();
    for (const file of [staged, lockFile]) warnOnFailure(this.options.repository.reporter, () => file?.discard());
  }
}
