// Recognises a migration of ours that is not finished. It only reads; `recoverMigration` finishes it.
import os from 'node:os';
import { type Bytes, bytesFromText } from '../base/bytes';
import * as fs from '../os/fs';
import { isRunning, processState } from '../os/processes';
import type { RefFormatName, Repository } from '../repository/repository';
import { configuredFormat } from './config-switch';
import { type PendingCleanup, readJournal, readPendingCleanup, workspacePath } from './journal';

export interface UnfinishedMigration {
  /**
   * - `before-switch`: the old format is in use. A dry run that was killed looks like this too.
   * - `after-switch`: it was interrupted, and the new format is in use.
   * - `cleanup-pending`: it keeps the old stores, fenced, for processes from before the switch.
   */
  readonly stage: 'before-switch' | 'after-switch' | 'cleanup-pending';
  /** Its workspace. */
  readonly path: Bytes;
  /** Undefined until it has changed anything but locks. */
  readonly from: RefFormatName | undefined;
  readonly to: RefFormatName | undefined;
  /** The ids of the processes from before the switch that are still running on this host. */
  readonly processes: readonly number[];
  /** Whether the old stores are also kept for processes that cannot be seen from here. */
  readonly isDeferred: boolean;
}

export function hostName(): Bytes {
  return bytesFromText(os.hostname());
}

/** Whether the record names processes on another host or in another container, which may or may not have ended. */
export function hasUnseenProcesses({ host, time, processes }: PendingCleanup): boolean {
  const hasRestarted = host === hostName() && Date.now() - os.uptime() * 1000 > time;
  return !hasRestarted && processes.some((id) => processState(id) === 'elsewhere');
}

export function unfinishedMigration(repository: Repository): UnfinishedMigration | undefined {
  const path = workspacePath(repository);
  if (fs.lstat(path) === undefined) return undefined;
  const journal = readJournal(repository);
  const hasSwitched = journal !== undefined && configuredFormat(repository) === journal.to;
  const pending = hasSwitched ? readPendingCleanup(repository) : undefined;
  return {
    stage: pending !== undefined ? 'cleanup-pending' : hasSwitched ? 'after-switch' : 'before-switch',
    path,
    from: journal?.from,
    to: journal?.to,
    processes: pending?.processes.filter(isRunning).map(({ pid }) => pid) ?? [],
    isDeferred: pending !== undefined && (pending.isDeferred || hasUnseenProcesses(pending)),
  };
}

/** Why the old stores must stay, as a clause. Undefined if nothing is known to need them. */
export function reasonToKeepOldStores({
  processes,
  isDeferred,
}: Pick<UnfinishedMigration, 'processes' | 'isDeferred'>): Bytes | undefined {
  if (processes.length > 0) return `git processes from before the switch are still running (${processes.join(', ')})`;
  return isDeferred ? 'git processes from before the switch may be running where they cannot be seen' : undefined;
}
