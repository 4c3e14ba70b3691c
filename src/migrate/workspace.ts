import { storeDirectory } from '../formats/open-store';
import type { Bytes } from '../base/bytes';
import { makeDirectories, removeTree } from '../os/directories';
import * as fs from '../os/fs';
import { randomSuffix } from '../os/pending-file';
import { createWitnessed, removeWitnessedFiles } from '../os/witness';
import { type WritePolicy, sharingLike } from '../os/write-policy';
import type { RefStore } from '../refs/ref-store';
import type { Repository } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';
import { readRecord, writeRecord } from './disk';
import type { Plan } from './move';
import type { Site } from './roles';

export const WORKSPACE_NAME = 'refstore-migration';

/** Written before the first change outside the workspace, and removed after the last. */
export interface Journal extends Plan {
  /** What is installed in each store; the common one has no id. */
  readonly sites: readonly { readonly worktreeId?: Bytes; readonly entries: readonly Bytes[] }[];
}

/**
 * The folder in which a migration keeps all that is its own: the journal, the witnesses of its locks,
 * the new stores until they are installed, and the old ones once they are retired.
 */
export class Workspace {
  readonly path: Bytes;
  /** For files outside the workspace. */
  readonly policy: WritePolicy;
  private readonly repository: Repository;

  constructor(private readonly store: RefStore) {
    // The migration itself is what changes the format.
    this.repository = { ...store.repository, assertFormatUnchanged() {} };
    const { directory } = store.repository.refStorage;
    this.path = `${directory}/${WORKSPACE_NAME}`;
    const sharing = sharingLike(directory);
    this.policy = {
      sharing,
      fsync: true,
      create: (path) => createWitnessed(path, `${this.path}/locks`, sharing),
    };
  }

  get exists(): boolean {
    return fs.lstat(this.path) !== undefined;
  }

  /** The old stores, laid out as `GIT_REFERENCE_BACKEND` wants them. It exists only after the switch. */
  get retiredDirectory(): Bytes {
    return `${this.path}/old`;
  }

  create(): void {
    makeDirectories(`${this.path}/locks`, this.policy.sharing);
  }

  /** The common store first. A folder under `worktrees/` with no store in it is none of our business. */
  listSites(): Site[] {
    return listWorktrees(this.repository)
      .map(({ id }) => this.siteOf(id))
      .filter(({ options: { directory } }) =>
        ['HEAD', 'refs', 'reftable'].some((name) => fs.lstat(`${directory}/${name}`)),
      );
  }

  siteOf(worktreeId: Bytes | undefined): Site {
    const { repository } = this;
    const isLinkedWorktree = worktreeId !== undefined;
    const directory = storeDirectory(repository, worktreeId);
    const below = isLinkedWorktree ? `/worktrees/${worktreeId}` : '';
    const policy = isLinkedWorktree ? { ...this.policy, sharing: sharingLike(directory) } : this.policy;
    // Git writes this file once, when it adds the worktree.
    const identify = (): string | undefined => {
      const stats = isLinkedWorktree ? fs.lstat(`${repository.commonDir}${below}/commondir`) : undefined;
      return stats && fs.fingerprint(stats);
    };
    const identity = identify();
    return {
      worktreeId,
      options: { repository, directory, isLinkedWorktree, policy, objects: this.store.objects, defersUpkeep: true },
      isGitDirectory:
        fs.lstat(`${directory}/${isLinkedWorktree ? 'commondir' : 'config'}`) !== undefined ||
        repository.refStorage.uriPath === undefined,
      stagingDirectory: `${this.path}/new${below}`,
      retiredDirectory: this.retiredDirectory + below,
      scratchDirectory: `${this.path}/scratch${below}`,
      isGone: () => !fs.isDirectory(directory) || identify() !== identity,
    };
  }

  writeJournal(journal: Journal): void {
    writeRecord(this.journalPath, journal, this.policy.sharing);
    fs.syncPath(this.repository.refStorage.directory);
  }

  readJournal(): Journal | undefined {
    return readRecord<Journal>(this.journalPath);
  }

  removeOwnLocks(): void {
    removeWitnessedFiles(`${this.path}/locks`);
  }

  /** Leaves the new store where git's dry run would, and returns the place. */
  keepStagedStore(): Bytes {
    const path = `${this.repository.refStorage.directory}/ref_migration.${randomSuffix()}`;
    fs.rename(`${this.path}/new`, path);
    return path;
  }

  /** The journal goes first: without it, nothing in here is ever taken for a ref again. */
  remove(): void {
    if (fs.lstat(this.journalPath) !== undefined) {
      fs.removeFile(this.journalPath);
      fs.syncPath(this.path);
    }
    removeTree(this.path);
  }

  private get journalPath(): Bytes {
    return `${this.path}/journal.json`;
  }
}
