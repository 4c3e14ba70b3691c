// All that the package `git-refstore` promises. It ships as the type declarations, so it imports nothing of the core.
// In every string, a byte 0xNN that is no part of a UTF-8 character is the lone surrogate U+DCNN.
import type { RefFormatName } from './format-name';

/**
 * Finds the repository that holds the folder `path`, as git does. With a path, `GIT_DIR` and the other variables that
 * name a repository are ignored. Without one, they apply, and the search starts in the current folder.
 */
export declare function openRepository(path?: string, options?: OpenOptions): Repository;

export interface OpenOptions {
  /** In place of `process.env`: git's variables, such as `GIT_COMMITTER_NAME`, and what hooks inherit. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Takes what git would print without stopping. What it throws is ignored. */
  readonly onMessage?: (message: Message) => void;
}

export interface Message {
  readonly kind: 'error' | 'warning' | 'hint' | 'hook-output';
  readonly text: string;
}

/** Every call sees the repository as it is at that moment. Writes run one at a time, in the order of the calls. */
export interface Repository {
  /** The current worktree's git directory, as an absolute path. */
  readonly gitDir: string;
  /** The git directory that all worktrees share. */
  readonly commonDir: string;
  /** The top of the work tree; undefined where git has none, as in a bare repository or inside a git directory. */
  readonly workTree: string | undefined;
  readonly objectFormat: 'sha1' | 'sha256';
  refFormat(): RefFormat;

  /** Takes a full name or a short one, such as `main`. Undefined if it leads to no object id. */
  resolve(name: string, options?: RefDetails): Ref | undefined;
  /** What is stored under a full name, without following it: also the target of an unborn `HEAD`. */
  read(name: string): RefValue;
  /** In the byte order of their names. A broken ref is left out with a warning, as in git. */
  refs(options?: ListOptions): IterableIterator<Ref>;
  /** The full names that have a reflog. */
  reflogNames(): string[];
  /** Newest first. Takes a full name or a short one, and gives no entries where there is no reflog. */
  reflog(name: string, options?: { readonly limit?: number }): ReflogEntry[];
  /** Calls `listener` after `HEAD` or other refs have changed. Keeps the process alive until it or the handle is closed. */
  watch(listener: (changes: RefChange[]) => void, options?: NameOptions): Watcher;

  /** Makes all the updates or none. `message` is for those without their own. */
  transaction(updates: readonly RefUpdate[], options?: { readonly message?: string }): Promise<void>;
  /** Packs all loose refs, or compacts all tables; with `auto`, only if enough has piled up. */
  optimize(options?: { readonly auto?: boolean }): Promise<void>;
  verify(options?: VerifyOptions): Promise<VerifyReport>;
  /** Moves the repository and its worktrees to another format, or finishes a migration that was interrupted. */
  migrate(to: RefFormat, options?: MigrateOptions): Promise<MigrationReport>;
  /** What would stop `migrate`, with the cures. It writes nothing. */
  checkMigration(to: RefFormat, options?: MigrateOptions): Promise<MigrationObstacle[]>;

  /** Ends watchers and unfinished iterations, and refuses further calls. Resolves when the writes already asked for are over. */
  close(): Promise<void>;
}

/** Such as `files` or `reftable`. */
export type RefFormat = RefFormatName;

export interface Ref {
  /** The full name. */
  readonly name: string;
  readonly oid: string;
  /** Of a symbolic ref: the last name in its chain. */
  readonly target?: string;
  /** With the option `peel`, of a ref to an annotated tag: the object behind all tags. */
  readonly peeled?: string;
  /** With the option `fields`: the value of each, as `refs list --format` prints it. */
  readonly fields?: Readonly<Record<string, string>>;
}

export interface RefDetails {
  readonly peel?: boolean;
  /** Atoms of `refs list`, without `%(` and `)`: `upstream:short`, `subject`, `describe`. Also a branch's `description`. */
  readonly fields?: readonly string[];
}

/** A full object id, the target of a symbolic ref, or null for no ref. */
export type RefValue = string | { readonly target: string } | null;

export interface NameOptions {
  /** As for `git for-each-ref`: whole names, leading folders or globs. None selects every ref. */
  readonly patterns?: readonly string[];
  readonly exclude?: readonly string[];
}

export interface ListOptions extends NameOptions, RefDetails {
  /** Only names that sort after this one. */
  readonly startAfter?: string;
  /** Also `HEAD` and the other refs outside `refs/`. */
  readonly includeRootRefs?: boolean;
}

/** The values are the stored ones, so a commit changes the current branch and not `HEAD`. */
export interface RefChange {
  readonly name: string;
  readonly oldValue: RefValue;
  readonly newValue: RefValue;
}

export interface Watcher {
  close(): void;
}

export interface ReflogEntry {
  /** All zeros where the ref did not exist. */
  readonly oldOid: string;
  readonly newOid: string;
  readonly name: string;
  readonly email: string;
  /** Seconds since 1970. */
  readonly time: number;
  /** Such as `-0330`. */
  readonly zone: string;
  readonly message: string;
}

export interface RefUpdate {
  /** A full name. */
  readonly name: string;
  /** Null deletes the ref. Leave it out to check `expected` only. */
  readonly value?: RefValue;
  /** Null demands that the ref does not exist. Leave it out to accept any value. */
  readonly expected?: RefValue;
  /** Change a symbolic ref itself, not the ref that it leads to. A `value` with a target implies this. */
  readonly noDeref?: boolean;
  /** For the reflog. */
  readonly message?: string;
  /** Start a reflog where the settings would not. */
  readonly createReflog?: boolean;
}

export interface VerifyOptions {
  /** Also check what git does not: tables, objects, reflogs, locks. */
  readonly deep?: boolean;
  /** Count warnings as errors. */
  readonly strict?: boolean;
}

export interface VerifyReport {
  /** Whether no finding is an error. */
  readonly ok: boolean;
  readonly findings: readonly Finding[];
}

export interface Finding {
  /** As in the setting `fsck.<id>`. */
  readonly id: string;
  readonly severity: 'error' | 'warning';
  /** A ref, a file, or a line of one. */
  readonly subject: string;
  readonly message: string;
}

export interface MigrateOptions {
  /** False drops all reflogs. */
  readonly reflogs?: boolean;
  /** Build and prove the new store, and leave it beside the old one. */
  readonly dryRun?: boolean;
  /** A new or empty folder to keep the old store in. */
  readonly backup?: string;
  /** How long to wait for git processes from before the switch; by default 10,000. */
  readonly waitMs?: number;
  /** Leave the old store for a later call to remove. This is the default on a network file system. */
  readonly deferCleanup?: boolean;
}

export interface MigrationObstacle {
  /** Such as `damage`, `lock` or `permission`. */
  readonly kind: string;
  readonly problem: string;
  readonly cure: string;
}

export interface MigrationReport {
  /** `resumed`: an interrupted migration had switched already, and this call finished it. */
  readonly outcome: 'migrated' | 'resumed' | 'dry-run' | 'not-needed';
  readonly from: RefFormat;
  readonly to: RefFormat;
  readonly refs: number;
  readonly reflogEntries: number;
  /** How long writers were held off. */
  readonly pauseMs: number;
  /** Where a dry run left the new store. */
  readonly resultPath?: string;
  readonly warnings: readonly string[];
  /** Whether the old store is still in place, for processes from before the switch. The same call removes it later. */
  readonly cleanupPending: boolean;
  /** The ids of git processes from before the switch that were still running at the end. */
  readonly lingeringProcesses: readonly number[];
}

export type ErrorCode =
  | 'INVALID_INPUT'
  | 'NOT_A_REPOSITORY'
  | 'INVALID_CONFIG'
  | 'UNSUPPORTED'
  | 'NOT_FOUND'
  | 'LOCKED'
  | 'REJECTED'
  | 'DAMAGED_STORE'
  | 'DAMAGED_OBJECTS'
  | 'LIMIT_EXCEEDED'
  | 'IO';

/** Every failure that the library expects. */
export declare class RefstoreError extends Error {
  private constructor();
  readonly code: ErrorCode;
  /** Advice for a person. */
  readonly hint?: string;
  /** Each thing that kept a migration from starting. */
  readonly obstacles?: readonly string[];
}
