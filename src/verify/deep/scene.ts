import { storeDirectory, storeOf } from '../../formats/open-store';
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import type { HashAlgorithm } from '../../base/object-id';
import type { ObjectStore } from '../../objects/object-store';
import { qualifiedName } from '../../refs/worktree-names';
import type { RefFormatName, Repository } from '../../repository/repository';
import { listWorktrees } from '../../repository/worktrees';
import type { Loss } from './damage';
import { FilesRemains } from './files-remains';
import type { Remains } from './remains';
import { StackRemains } from './stack-remains';
import { type StackSurvey, hasSoundTables, surveyStack } from './stack-survey';

export const DEFAULT_LOCK_AGE_SECONDS = 3600;
const MAX_OBJECT_ERRORS = 100;

export interface SceneOptions {
  /** Locks and temporary files older than this many seconds count as abandoned. */
  readonly lockAge?: number;
  /** What earlier steps of the same repair have found to be lost. */
  readonly losses?: readonly Loss[];
  /** What the caller itself has done to the repository, and must not be told about. */
  readonly intrusion?: Intrusion;
}

export interface Intrusion {
  /** The git directory's time of last change before the caller took the lease. */
  readonly gitDirModified: number;
  holdsLock(path: Bytes): boolean;
}

/** One folder that may hold a store, in either format. Each reading is made once, on first use. */
export class Folder {
  private readFiles: FilesRemains | undefined;
  private surveyed: StackSurvey | undefined;
  private readTables: StackRemains | undefined;

  constructor(
    readonly directory: Bytes,
    private readonly objects: ObjectStore,
  ) {}

  get files(): FilesRemains {
    return (this.readFiles ??= new FilesRemains(this.directory, this.objects));
  }

  get stack(): StackSurvey {
    return (this.surveyed ??= surveyStack(`${this.directory}/reftable`, this.objects.hash));
  }

  /** Undefined until damaged tables have been salvaged. */
  get tables(): StackRemains | undefined {
    const { directory, tables } = this.stack;
    if (!hasSoundTables(this.stack)) return undefined;
    const names = tables.map(({ name }) => name);
    return (this.readTables ??= new StackRemains(directory, names, this.objects.hash));
  }

  remainsIn(format: RefFormatName): Remains | undefined {
    return format === 'files' ? this.files : this.tables;
  }

  has(name: Bytes): boolean {
    return fs.lstat(`${this.directory}/${name}`) !== undefined;
  }

  close(): void {
    this.readFiles?.close();
    this.readTables?.close();
  }
}

/** The shared store, or a linked worktree's. */
export class Place extends Folder {
  constructor(
    readonly worktreeId: Bytes | undefined,
    readonly gitDir: Bytes,
    directory: Bytes,
    objects: ObjectStore,
  ) {
    super(directory, objects);
  }

  nameOf(ref: Bytes): Bytes {
    return qualifiedName(ref, this.worktreeId);
  }
}

/**
 * One look at a repository that may be damaged. It ends with `close`.
 * Its objects follow no replace ref, and what they would report is gathered in `objectErrors`.
 */
export class Scene {
  readonly hash: HashAlgorithm;
  readonly format: RefFormatName;
  readonly objects: ObjectStore;
  readonly objectErrors = new Set<Bytes>();
  /** The shared store comes first. */
  readonly places: readonly Place[];
  readonly losses: Loss[];
  /** Whether damage hides a part of the store from this look. */
  isPartial = false;
  private readonly otherFolders: Folder[] = [];

  constructor(
    readonly repository: Repository,
    readonly options: SceneOptions,
  ) {
    const note = (message: Bytes): void =>
      void (this.objectErrors.size < MAX_OBJECT_ERRORS && this.objectErrors.add(message));
    const reporter = { error: note, warning: note, hint(): void {} };
    this.hash = repository.hash;
    this.format = repository.refStorage.format;
    this.objects = storeOf({ ...repository, reporter, usesReplaceRefs: false }).objects;
    this.losses = [...(options.losses ?? [])];
    // A folder without a `gitdir` file is no worktree to git, which prunes it.
    this.places = listWorktrees(repository)
      .filter(({ id, gitDir }) => id === undefined || fs.lstat(`${gitDir}/gitdir`) !== undefined)
      .map(({ id, gitDir }) => new Place(id, gitDir, storeDirectory(repository, id), this.objects));
  }

  get shared(): Place {
    return this.places[0];
  }

  folderAt(directory: Bytes): Folder {
    const folder = new Folder(directory, this.objects);
    this.otherFolders.push(folder);
    return folder;
  }

  /** As messages spell it. */
  shown(path: Bytes): Bytes {
    return this.repository.displayPath(path).replace(/^\.\//, '');
  }

  close(): void {
    for (const folder of [...this.places, ...this.otherFolders]) folder.close();
    this.objects.close();
  }
}
