import type { Bytes } from '../base/bytes';
import { SILENT_REPORTER } from '../base/errors';
import type { HashAlgorithm } from '../base/object-id';
import { REF_FORMATS } from '../formats';
import { storeDirectory, storeOf } from '../formats/open-store';
import { type UnfinishedMigration, unfinishedMigration } from '../migrate/unfinished';
import type { ObjectStore } from '../objects/object-store';
import * as fs from '../os/fs';
import type { Loss } from '../refs/damage/remedy';
import type { NamedObject, ScanContext, StoreSalvager, StoreScan } from '../refs/damage/salvager';
import type { TolerantReader } from '../refs/damage/tolerant-reader';
import type { RefFormat } from '../refs/format';
import type { RefStore } from '../refs/ref-store';
import { qualifiedName } from '../refs/worktree-names';
import { resolvePath } from '../repository/paths';
import type { Repository } from '../repository/repository';
import { listWorktrees, type Worktree } from '../repository/worktrees';
import { shellCommand } from '../text/shell-words';
import { type IntegrityOptions, ObjectIntegrity } from './object-integrity';

const DEFAULT_LOCK_AGE_SECONDS = 3600;

export interface ScanOptions extends IntegrityOptions {
  /** Locks and temporary files older than this many seconds count as abandoned. */
  readonly lockAge?: number;
  /** What earlier steps of the same repair have found to be lost. */
  readonly losses?: readonly Loss[];
  readonly ownChanges?: OwnChanges;
}

/** What the caller itself has done to the repository, and must not be told about. */
export interface OwnChanges {
  /** The git directory's time of last change before the caller took the lease. */
  readonly gitDirModified: number;
  holdsLock(path: Bytes): boolean;
}

/** One folder, scanned in every format. */
export type FormatScans = ReadonlyMap<RefFormat, StoreScan>;

/** The shared store, or a linked worktree's. */
export class WorktreeStore {
  readonly worktreeId: Bytes | undefined;
  readonly gitDir: Bytes;
  /** The folder in the format that the repository uses. */
  readonly inUse: StoreScan;
  /** The folder in each of the other formats, unless a migration is keeping its old store there. */
  readonly unused: readonly StoreScan[];

  constructor(
    readonly worktree: Worktree,
    readonly directory: Bytes,
    readonly scans: FormatScans,
    format: RefFormat,
    keepsOldStore: boolean,
  ) {
    this.worktreeId = worktree.id;
    this.gitDir = worktree.gitDir;
    this.inUse = scans.get(format)!;
    this.unused = keepsOldStore ? [] : [...scans.values()].filter((scan) => scan !== this.inUse);
  }

  /** Undefined until the damage that hides its refs has been mended. */
  get reader(): TolerantReader | undefined {
    return this.inUse.reader;
  }

  /** The name by which any worktree reaches one of its refs. */
  nameOf(ref: Bytes): Bytes {
    return qualifiedName(ref, this.worktreeId);
  }

  /** A command of ours for a `cure`. It takes the names of this store's refs as they are, from any folder. */
  command(...words: readonly Bytes[]): Bytes {
    return shellCommand('refstore', `--git-dir=${resolvePath(this.gitDir)}`, ...words);
  }

  /** Likewise for git. It runs in the work tree, where a relative URL of a remote starts. */
  gitCommand(...words: readonly Bytes[]): Bytes {
    const { path } = this.worktree;
    return shellCommand(
      'git',
      '-C',
      path !== undefined && fs.isDirectory(path) ? path : resolvePath(this.gitDir),
      ...words,
    );
  }

  has(fileName: Bytes): boolean {
    return fs.lstat(`${this.directory}/${fileName}`) !== undefined;
  }
}

/**
 * One look at a repository that may be damaged. It ends with `close`.
 * Its objects follow no replace ref, and report nothing: damage to them is for the checks to name.
 */
export class RepositoryScan implements ScanContext {
  readonly hash: HashAlgorithm;
  readonly format: RefFormat;
  readonly objects: ObjectStore;
  readonly objectIntegrity: ObjectIntegrity;
  /** The refs as git reads them. Reading fails where they are damaged. */
  readonly refs: RefStore;
  readonly ownMigration: UnfinishedMigration | undefined;
  /** The failures to read the store that have been reported. Several checks can meet the same one. */
  readonly readErrors = new Set<Bytes>();
  /** The shared store comes first. */
  readonly stores: readonly WorktreeStore[];
  /** The refs that damage may have taken. */
  readonly losses: Loss[] = [];
  /** Whether damage hides a part of the store from this look. */
  isPartial = false;
  private readonly reflogLosses: Loss[] = [];
  private readonly opened: StoreScan[] = [];

  private constructor(
    readonly repository: Repository,
    readonly options: ScanOptions,
    private readonly salvagers: readonly (readonly [RefFormat, StoreSalvager])[],
  ) {
    this.hash = repository.hash;
    this.format = REF_FORMATS[repository.refStorage.format];
    this.refs = storeOf({ ...repository, reporter: SILENT_REPORTER, usesReplaceRefs: false });
    this.objects = this.refs.objects;
    this.ownMigration = unfinishedMigration(repository);
    this.objectIntegrity = new ObjectIntegrity(repository, this.objects, options);
    for (const loss of options.losses ?? []) this.noteLoss(loss);
    // A folder without a `gitdir` file is no worktree to git, which prunes it.
    this.stores = listWorktrees(repository)
      .filter(({ id, gitDir }) => id === undefined || fs.lstat(`${gitDir}/gitdir`) !== undefined)
      .map((worktree) => {
        const directory = storeDirectory(repository, worktree.id);
        const scans = this.scanFolder(directory, worktree.id);
        return new WorktreeStore(worktree, directory, scans, this.format, this.keepsOldStores);
      });
  }

  static async open(repository: Repository, options: ScanOptions = {}): Promise<RepositoryScan> {
    const salvagers = Object.values(REF_FORMATS).map(async (format) => [format, await format.salvager()] as const);
    return new RepositoryScan(repository, options, await Promise.all(salvagers));
  }

  /** Whether a migration has left the old stores in place for processes from before its switch. */
  get keepsOldStores(): boolean {
    return this.ownMigration?.stage === 'cleanup-pending';
  }

  get shared(): WorktreeStore {
    return this.stores[0];
  }

  scanFolder(directory: Bytes, worktreeId?: Bytes): FormatScans {
    const location = { directory, worktreeId };
    const scans = new Map(this.salvagers.map(([format, salvager]) => [format, salvager.scan(location, this)]));
    this.opened.push(...scans.values());
    return scans;
  }

  noteLoss(loss: Loss): void {
    (loss.reflogs === undefined ? this.losses : this.reflogLosses).push(loss);
  }

  /** Which entries of one reflog were lost to damage that this scan, or an earlier round of the repair, has found. */
  lostEntriesOf({ worktreeId }: WorktreeStore, name: Bytes): Loss['reflogs'] {
    const losses = this.reflogLosses.filter(
      (loss) => loss.worktreeId === worktreeId && (loss.after ?? name) <= name && name <= (loss.before ?? name),
    );
    return (losses.find(({ reflogs }) => reflogs === 'newest') ?? losses.at(0))?.reflogs;
  }

  /** The objects in a binary file of any format. Undefined for other files. */
  namedObjects(path: Bytes): Iterable<NamedObject> | undefined {
    return this.salvagers.map(([, salvager]) => salvager.namedObjects?.(path, this.hash)).find(Boolean);
  }

  shown(path: Bytes): Bytes {
    return this.repository.displayPath(path).replace(/^\.\//, '');
  }

  /** Whether a file that a process left at `time`, in milliseconds, is older than the lock age. */
  isAbandoned(time: number): boolean {
    return Math.max(0, Date.now() - time) >= 1000 * (this.options.lockAge ?? DEFAULT_LOCK_AGE_SECONDS);
  }

  holdsLock(path: Bytes): boolean {
    return this.options.ownChanges?.holdsLock(path) ?? false;
  }

  close(): void {
    for (const scan of this.opened.splice(0)) scan.close();
    this.refs.close();
  }
}
