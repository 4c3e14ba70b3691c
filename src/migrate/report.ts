import type { Bytes } from '../base/bytes';
import type { Obstacle } from '../refs/migration/obstacle';
import type { RefFormatName } from '../repository/repository';

export interface MigrationCounts {
  /** The linked worktrees. */
  readonly worktrees: number;
  readonly refs: number;
  readonly reflogs: number;
  readonly reflogEntries: number;
  /** The refs and reflogs that others changed meanwhile. */
  readonly concurrentChanges: number;
}

export interface CleanupResult {
  /** Whether the old stores are still there, fenced, for a later run to remove. */
  readonly cleanupPending: boolean;
  /** Git processes that opened the repository before the switch and were still running at the end. */
  readonly lingeringProcesses: readonly number[];
}

interface Report<Outcome> extends MigrationCounts, CleanupResult {
  readonly gitDir: Bytes;
  readonly from: RefFormatName;
  readonly to: RefFormatName;
  readonly outcome: Outcome;
  readonly warnings: readonly Bytes[];
}

/** `resumed`: an earlier run had switched already, and this one went on from there. */
export interface MigrationReport extends Report<'migrated' | 'resumed' | 'dry-run' | 'not-needed'> {
  /** How long writers were held off. */
  readonly pauseMs: number;
  /** Where a dry run left the new store. */
  readonly resultPath?: Bytes;
  readonly backupPath?: Bytes;
}

/** What a migration would meet. The counts are of what it would copy. */
export interface CheckReport extends Report<'ready' | 'blocked' | 'not-needed'> {
  readonly obstacles: readonly Obstacle[];
}

/** A message as the superproject gives it. */
export function aboutSubmodule(gitDir: Bytes, message: Bytes): Bytes {
  return `submodule '${gitDir}': ${message}`;
}
