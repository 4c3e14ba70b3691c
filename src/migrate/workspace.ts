import type { Bytes } from '../base/bytes';
import { REF_FORMATS } from '../formats';
import { storeDirectory, storeOf } from '../formats/open-store';
import { removeTree } from '../os/directories';
import * as fs from '../os/fs';
import { randomSuffix } from '../os/pending-file';
import { type WritePolicy, sharingLike } from '../os/write-policy';
import type { ObjectFacts } from '../refs/backend';
import type { StoreFolders, StoreMigrator } from '../refs/migration/migrator';
import { writeRecord } from '../refs/migration/record';
import type { RefStore } from '../refs/ref-store';
import type { RefFormatName, Repository } from '../repository/repository';
import { JOURNAL_FILE, type Journal, PENDING_FILE, type PendingCleanup, workspacePath } from './journal';
import { OwnLocks } from './own-locks';

/**
 * How the name of our dry run's folder starts. The files in it must be git's, and git's own migration uses such a folder
 * too, so only the name can tell the two apart. Git's six random characters start so once in 15 million times.
 */
export const DRY_RUN_FOLDER = 'ref_migration.dry0';

type Migrators = Readonly<Record<RefFormatName, StoreMigrator>>;

/**
 * The folder in which a migration keeps all that is its own: its records, the new stores until they are installed,
 * and the old ones once they are retired. Nothing is written until `create`.
 */
export class Workspace {
  readonly path: Bytes;
  readonly repository: Repository;
  readonly locks: OwnLocks;
  /** New files get the owner and mode of the store's, and are synced. */
  readonly policy: WritePolicy;

  /** Peeling a tag reads replace refs, so the objects are always those of the store that is in use. */
  private readonly objects: ObjectFacts = {
    has: (oid) => this.storeInUse.objects.has(oid),
    peeledValue: (oid) => this.storeInUse.objects.peeledValue(oid),
  };

  private constructor(
    private storeInUse: RefStore,
    readonly migrators: Migrators,
  ) {
    // The migration itself is what changes the format.
    this.repository = { ...storeInUse.repository, assertFormatUnchanged() {} };
    this.path = workspacePath(this.repository);
    const sharing = sharingLike(this.repository.refStorage.directory);
    this.locks = new OwnLocks(`${this.path}/locks`, sharing);
    this.policy = { sharing, fsync: true };
  }

  /** Every format is loaded now, because taking a migration back on a signal cannot wait for that. */
  static async of(store: RefStore): Promise<Workspace> {
    const loads = Object.values(REF_FORMATS).map(async (format) => [format.name, await format.migrator()]);
    return new Workspace(store, Object.fromEntries(await Promise.all(loads)) as Migrators);
  }

  get store(): RefStore {
    return this.storeInUse;
  }

  /** Closes the store in use, and reads the one in `format` from now on. The caller closes that one too. */
  useFormat(format: RefFormatName): void {
    const { repository } = this;
    this.storeInUse.close();
    this.storeInUse = storeOf({ ...repository, refStorage: { ...repository.refStorage, format } });
  }

  get exists(): boolean {
    return fs.lstat(this.path) !== undefined;
  }

  /** The old stores, laid out as `GIT_REFERENCE_BACKEND` wants them. It exists only after the switch. */
  get retired(): Bytes {
    return `${this.path}/old`;
  }

  create(): void {
    this.locks.prepare();
  }

  /** Undefined, for the common store, comes first. A folder under `worktrees/` with no store in it is left alone. */
  listWorktreeIds(): (Bytes | undefined)[] {
    const { repository } = this;
    const signs = ['HEAD', ...Object.values(REF_FORMATS).map(({ refsFolder }) => refsFolder)];
    const linked = fs.readNames(`${repository.commonDir}/worktrees`).sort();
    return [
      undefined,
      ...linked.filter((id) => signs.some((name) => fs.lstat(`${storeDirectory(repository, id)}/${name}`))),
    ];
  }

  foldersOf(worktreeId: Bytes | undefined): StoreFolders {
    const { repository } = this;
    const isLinkedWorktree = worktreeId !== undefined;
    const directory = storeDirectory(repository, worktreeId);
    const below = isLinkedWorktree ? `/worktrees/${worktreeId}` : '';
    const sharing = isLinkedWorktree ? sharingLike(directory) : this.policy.sharing;
    const policy = { sharing, fsync: true, create: (path: Bytes) => this.locks.open(path) };
    // Git writes this file once, when it adds the worktree.
    const identify = (): string | undefined => {
      const stats = isLinkedWorktree ? fs.lstat(`${repository.commonDir}${below}/commondir`) : undefined;
      return stats && fs.fingerprint(stats);
    };
    const identity = identify();
    return {
      worktreeId,
      options: { repository, directory, isLinkedWorktree, policy, objects: this.objects },
      isGitDirectory:
        repository.refStorage.uriPath === undefined ||
        fs.lstat(`${directory}/${isLinkedWorktree ? 'commondir' : 'config'}`) !== undefined,
      staging: `${this.path}/new${below}`,
      retired: this.retired + below,
      scratch: `${this.path}/scratch${below}`,
      isGone: () => !fs.isDirectory(directory) || identify() !== identity,
    };
  }

  writeJournal(journal: Journal): void {
    writeRecord(`${this.path}/${JOURNAL_FILE}`, journal, this.policy);
  }

  writePendingCleanup(pending: PendingCleanup): void {
    writeRecord(`${this.path}/${PENDING_FILE}`, pending, this.policy);
  }

  /** Leaves the new store where git's dry run would, and returns the place. */
  keepDryRunResult(): Bytes {
    const newPath = (): Bytes =>
      `${this.repository.refStorage.directory}/${DRY_RUN_FOLDER}${randomSuffix().slice(0, 2)}`;
    let path = newPath();
    // With thousands of earlier results, the rename fails and says so.
    for (let tries = 0; tries < 1000 && fs.lstat(path) !== undefined; tries++) path = newPath();
    fs.syncPath(`${this.path}/new`);
    fs.rename(`${this.path}/new`, path);
    return path;
  }

  /** The journal goes first: without it, nothing in here is ever taken for a ref again. */
  remove(): void {
    const journal = `${this.path}/${JOURNAL_FILE}`;
    if (fs.lstat(journal) !== undefined) {
      fs.removeFile(journal);
      fs.syncPath(this.path);
    }
    removeTree(this.path);
  }
}
