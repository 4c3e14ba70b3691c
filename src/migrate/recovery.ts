// What an earlier run left: it is finished if that run had switched the format, and taken back if not.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { parentOf } from '../os/directories';
import * as fs from '../os/fs';
import { MigrationBlockedError, type Obstacle, obstacle } from '../refs/migration/obstacle';
import type { RefStore } from '../refs/ref-store';
import { backupObstacles } from './backup';
import { ConfigSwitch, configuredFormat } from './config-switch';
import { type Journal, type Plan, readJournal } from './journal';
import { adoptLateWrites, fence } from './late-writes';
import { Progress } from './progress';
import type { CleanupResult } from './report';
import { retireOldStores } from './retirement';
import { type CleanupOptions, type StorePair, globalLockOf, pairOf } from './run';
import type { Warn } from './translation';
import { Workspace } from './workspace';

export interface RecoveryOptions extends CleanupOptions {
  /** A later run may ask for a backup that the first did not, or for another place because the first is full. */
  readonly backupPath?: Bytes;
  readonly warn?: Warn;
}

/** A worktree may have been removed since the journal was written. */
function remainingPairs(
  workspace: Workspace,
  journal: Journal,
  warn: Warn,
): (StorePair & { entries: readonly Bytes[] })[] {
  return journal.sites
    .map(({ worktreeId, entries }) => ({ folders: workspace.foldersOf(worktreeId), entries }))
    .filter(({ folders }) => !folders.isGone())
    .map(({ folders, entries }) => ({ ...pairOf({ workspace, plan: journal, warn }, folders), entries }));
}

/** Gives up every lock of the pause, in whichever format. Returns the folders that had one. */
export function releaseWriters(workspace: Workspace): Bytes[] {
  const { locks, repository } = workspace;
  const held: Bytes[] = [];
  for (const folders of workspace.listWorktreeIds().map((id) => workspace.foldersOf(id))) {
    for (const migrator of Object.values(workspace.migrators)) {
      migrator.asSource(folders).release();
      held.push(
        ...migrator.lockedFiles
          .map((file) => `${folders.options.directory}/${file}`)
          .filter((path) => locks.holds(path)),
      );
    }
  }
  for (const path of held) locks.release(path);
  new ConfigSwitch(repository, locks).release();
  return held.map(parentOf);
}

/** After the switch, the locks in the old stores stay: they are part of the fence. */
export function releaseNewStores({ locks, repository }: Workspace, pairs: readonly StorePair[]): void {
  for (const lock of pairs.flatMap((pair) => globalLockOf(pair) ?? [])) locks.release(lock);
  new ConfigSwitch(repository, locks).release();
}

/** Only for a migration that has not switched. All of it is synced before the workspace, which tells of it, goes. */
export function rollBack(workspace: Workspace): void {
  const { repository } = workspace;
  const journal = readJournal(repository);
  const changed = new Set([repository.commonDir]);
  for (const { target, entries, folders } of journal === undefined
    ? []
    : remainingPairs(workspace, journal, () => {})) {
    target.uninstall(entries);
    changed.add(folders.options.directory).add(`${folders.options.directory}/refs`);
  }
  for (const folder of releaseWriters(workspace)) changed.add(folder);
  workspace.locks.removeOpenedFiles();
  for (const folder of changed) if (fs.isDirectory(folder)) fs.syncPath(folder);
  workspace.remove();
}

/** The config names the old format again though the old store was being retired: either store may hold the only copy of a ref. */
export function switchedBackObstacles(workspace: Workspace): Obstacle[] {
  const { repository } = workspace;
  const journal = fs.isDirectory(workspace.retired) ? readJournal(repository) : undefined;
  if (journal === undefined || configuredFormat(repository) === journal.to) return [];
  const { sites, from, to } = journal;
  const hasNewStore = sites[0].entries.some((name) => fs.lstat(`${repository.refStorage.directory}/${name}`));
  const hasOldStore = workspace.migrators[from].asSource(workspace.foldersOf(undefined)).absence() === undefined;
  if (hasOldStore && !hasNewStore) return [];
  return [
    obstacle('switched-back', `an unfinished migration had switched to '${to}', but the config names '${from}' again`),
  ];
}

function withBackup(workspace: Workspace, journal: Journal, backupPath: Bytes | undefined): Journal {
  if (backupPath === undefined || backupPath === journal.backupPath) return journal;
  const obstacles = backupObstacles(backupPath, workspace.repository);
  if (obstacles.length > 0) throw new MigrationBlockedError(obstacles);
  const changed = { ...journal, backupPath };
  workspace.writeJournal(changed);
  return changed;
}

/**
 * The caller holds the lease. Returns the plan of a migration that had switched. If processes from before that switch
 * still need the old stores, this warns, leaves the workspace and says `cleanupPending`.
 */
export async function recoverMigration(
  store: RefStore,
  options: RecoveryOptions = {},
): Promise<(Plan & CleanupResult) | undefined> {
  const { warn = (message) => store.repository.reporter.warning(message) } = options;
  const workspace = await Workspace.of(store);
  const { repository, locks } = workspace;
  if (!workspace.exists) return undefined;
  const found = readJournal(repository);
  store.close();
  if (found === undefined || configuredFormat(repository) !== found.to) {
    for (const { problem, cure } of switchedBackObstacles(workspace))
      throw new RefstoreError('REJECTED', problem, { hint: cure });
    rollBack(workspace);
    return undefined;
  }
  const journal = withBackup(workspace, found, options.backupPath);
  const run = { workspace, plan: journal, cleanup: options, progress: new Progress(), warn };
  const pairs = remainingPairs(workspace, journal, warn);
  workspace.create();
  workspace.useFormat(journal.to);
  try {
    // The earlier run may have died between renaming the config and syncing its folder.
    new ConfigSwitch(repository, locks).finish();
    // Until the fences stand, that run's locks are all that keeps writers out of the old stores.
    for (const pair of pairs) fence(workspace, pair);
    locks.removeOpenedFiles();
    await adoptLateWrites(run, pairs, 'thorough');
    for (const { target } of pairs) await target.tidy();
    return { ...journal, ...(await retireOldStores(run, journal, pairs, { isResumed: true })) };
  } finally {
    workspace.store.close();
  }
}
