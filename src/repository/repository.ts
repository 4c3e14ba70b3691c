import type { Bytes } from '../base/bytes';
import type { Environment } from '../os/environment';
import type { Reporter } from '../base/errors';
import type { HashAlgorithm } from '../base/object-id';
import type { WritePolicy } from '../os/write-policy';
import type { Config } from './config';

/** Has a member for each row in `formats/index.ts`, which adds them from there: this layer cannot import that table. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- filled by declaration merging
export interface KnownRefFormats {}

export type RefFormatName = keyof KnownRefFormats;

/** What it takes to know a format in a repository's settings and by its files. */
export interface RefFormatOutline {
  readonly name: RefFormatName;
  /** The folder in a store's directory that has its refs, apart from those in files of the directory itself. */
  readonly refsFolder: Bytes;
  /** A file beside that folder that can hold all the refs, so that the folder is empty. */
  readonly refsFile?: Bytes;
}

export interface RefStorage {
  readonly format: RefFormatName;
  /** The shared store's folder: `commonDir` unless a URI names another. A linked worktree's is `worktrees/<id>` in it. */
  readonly directory: Bytes;
  /** The path of a `<format>://<path>` setting, as written. */
  readonly uriPath: Bytes | undefined;
  readonly source: 'config' | 'environment';
}

/**
 * An opened repository. Paths are absolute but not normalised: they are spelled as in git's messages
 * about locks, such as `/srv/a.git/.` for a bare repository found in the current folder.
 */
export interface Repository {
  /** The current worktree's own git directory. */
  readonly gitDir: Bytes;
  /** The git directory that all worktrees share. */
  readonly commonDir: Bytes;
  readonly objectDir: Bytes;
  readonly workTree: Bytes | undefined;
  /** The name under `worktrees/`, in a linked worktree. */
  readonly worktreeId: Bytes | undefined;
  readonly isBare: boolean;
  /** The folder that git would have moved to: hooks run in it, and relative settings start from it. */
  readonly baseDir: Bytes;
  /** The way from the top of the work tree to where the command started: empty, or ending in a slash. */
  readonly prefix: Bytes;

  readonly hash: HashAlgorithm;
  readonly refStorage: RefStorage;
  /** The formats that a setting may name. */
  readonly refFormats: readonly RefFormatOutline[];
  readonly config: Config;
  /** With the effect of global options such as `-c` and `--namespace`, as hooks inherit it. */
  readonly env: Environment;
  /** What git adds to `env` for the programs that it starts in `baseDir`, such as `GIT_DIR`. */
  readonly exportedEnv: Environment;
  readonly reporter: Reporter;
  /** From `core.sharedRepository` and `core.fsync`. */
  readonly writePolicy: WritePolicy;
  readonly usesReplaceRefs: boolean;

  /** A path inside the repository as git's other messages spell it, such as `.git/packed-refs`. */
  displayPath(path: Bytes): Bytes;
  /** Throws `LOCKED` if a migration has switched the ref store since the repository was opened. It reads the config file. */
  assertFormatUnchanged(): void;
}
