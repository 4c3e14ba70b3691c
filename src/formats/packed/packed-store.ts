import type { Bytes } from '../../base/bytes';
import { parentOf } from '../../os/directories';
import { ioError } from '../../base/errors';
import * as fs from '../../os/fs';
import { type LockFile, acquireLock } from '../../os/lock-file';
import { PendingFile } from '../../os/pending-file';
import type { BackendOptions } from '../../refs/backend';
import { PACKED_REFS } from './packed-format';
import { type PackedLocation, PackedSnapshot } from './packed-snapshot';
import { type PackedChange, copyWithout, writePackedRefs } from './packed-writer';

const DEFAULT_TIMEOUT_MS = 1000;
const MAX_SYMLINK_HOPS = 5;

/** Work folders made by `git-new-workdir` share `packed-refs` through a symlink, which must stay one. */
function followSymlinks(path: Bytes): Bytes {
  let end = path;
  for (let hop = 0; hop < MAX_SYMLINK_HOPS && fs.lstat(end)?.isSymbolicLink(); hop++) {
    const target = fs.readLink(end);
    end = target.startsWith('/') ? target : `${parentOf(end)}/${target}`;
  }
  return end;
}

/**
 * `packed-refs.lock`, held. A new version is staged as `packed-refs.new` and renamed from there,
 * so that the lock outlasts the switch.
 */
export class PackedLock {
  private staged: PendingFile | undefined;

  constructor(
    private readonly lock: LockFile,
    private readonly store: PackedStore,
    private readonly options: BackendOptions,
  ) {}

  /** `changes` are in name order. */
  async stage(changes: readonly PackedChange[]): Promise<void> {
    const old = this.store.current();
    // With nothing to change, the file is still read, so that damage is reported.
    if (changes.length === 0 && old.isCanonical) return writePackedRefs({ write() {} }, old, [], this.options.objects);
    const path = `${this.lock.target}.new`;
    try {
      this.staged = new PendingFile(path, this.options.policy);
    } catch (error) {
      throw ioError(`unable to create file ${path}`, error);
    }
    const isRemovalFromProven =
      this.options.isProven && old.isCanonical && changes.every(({ oid }) => oid === undefined);
    if (isRemovalFromProven) copyWithout(this.staged, old, changes);
    else await writePackedRefs(this.staged, old, changes, this.options.objects);
    this.staged.close();
  }

  /** Switches to the staged version, if there is one. */
  commit(): void {
    if (this.staged === undefined) return;
    // Windows cannot replace a file that is open.
    this.store.close();
    this.staged.commitAs(this.lock.target);
    // The loose copies that are removed next must not be gone before the rename is safe.
    if (this.options.policy.fsync) fs.syncPath(parentOf(this.lock.target));
  }

  release(): void {
    try {
      this.staged?.discard();
    } finally {
      this.lock.discard();
    }
  }
}

/**
 * The `packed-refs` file of one store, through a snapshot that is renewed when the file changes.
 * A linked worktree's store has none.
 */
export class PackedStore {
  readonly path: Bytes;
  private snapshot: PackedSnapshot | undefined;

  constructor(private readonly options: BackendOptions) {
    this.path = `${options.directory}/${PACKED_REFS}`;
  }

  /** The version on disk now. It is lent until the next call: `retain` it to keep it. */
  current(): PackedSnapshot {
    if (this.options.isLinkedWorktree) return (this.snapshot ??= PackedSnapshot.empty(this.location()));
    if (this.snapshot?.isCurrent() === false) this.close();
    return (this.snapshot ??= this.open());
  }

  /** The version that `current` gave last, without a look at the disk. */
  latest(): PackedSnapshot {
    return this.snapshot ?? this.current();
  }

  async lock(): Promise<PackedLock> {
    const { repository, policy } = this.options;
    const timeoutMs = repository.config.getInteger('core.packedrefstimeout') ?? DEFAULT_TIMEOUT_MS;
    const lock = await acquireLock(followSymlinks(this.path), policy, timeoutMs);
    lock.close();
    return new PackedLock(lock, this, this.options);
  }

  close(): void {
    this.snapshot?.close();
    this.snapshot = undefined;
  }

  private open(): PackedSnapshot {
    const location = this.location();
    const snapshot = PackedSnapshot.open(location);
    if (snapshot.hasCrlf) {
      this.options.repository.reporter.hint(
        `CRLF line ends hide the refs in '${location.shownPath}'; 'refstore refs repair' can mend that`,
      );
    }
    return snapshot;
  }

  private location(): PackedLocation {
    const { repository } = this.options;
    return { path: this.path, shownPath: repository.displayPath(this.path), hash: repository.hash };
  }
}
