// What a migration records for a later run, which may have to finish it or take it back.
import type { Bytes } from '../base/bytes';
import type { ProcessId } from '../os/processes';
import { readRecord } from '../refs/migration/record';
import type { RefFormatName, Repository } from '../repository/repository';

export const WORKSPACE_NAME = 'refstore-migration';
export const JOURNAL_FILE = 'journal.json';
export const PENDING_FILE = 'pending.json';

export interface Plan {
  readonly from: RefFormatName;
  readonly to: RefFormatName;
  readonly withReflogs: boolean;
  /** Where the old store is kept. */
  readonly backupPath?: Bytes;
}

export interface JournalledStore {
  /** The common store has none. */
  readonly worktreeId?: Bytes;
  /** What the new store adds to the store's folder. */
  readonly entries: readonly Bytes[];
  /** The reflogs of which the new store lacks a part. */
  readonly partlyCopied?: readonly Bytes[];
}

/** Written before a new store is installed, and removed after the last change outside the workspace. */
export interface Journal extends Plan {
  /** The common store first. */
  readonly sites: readonly JournalledStore[];
}

/** Written after the switch, if the old stores cannot be removed at once. */
export interface PendingCleanup {
  /** The git processes from before the switch. */
  readonly processes: readonly ProcessId[];
  /** Where and when they were seen, in milliseconds since 1970. */
  readonly host: Bytes;
  readonly time: number;
  /** Whether there may be others, which cannot be seen. */
  readonly isDeferred: boolean;
  /** The backup that is complete already. */
  readonly backupPath?: Bytes;
}

export function workspacePath({ refStorage }: Repository): Bytes {
  return `${refStorage.directory}/${WORKSPACE_NAME}`;
}

export function readJournal(repository: Repository): Journal | undefined {
  return readRecord<Journal>(`${workspacePath(repository)}/${JOURNAL_FILE}`);
}

export function readPendingCleanup(repository: Repository): PendingCleanup | undefined {
  return readRecord<PendingCleanup>(`${workspacePath(repository)}/${PENDING_FILE}`);
}
