// What a killed or failed migration left: finished if it had switched the format, and taken back if not.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import type { RefStore } from '../refs/ref-store';
import { checkBackupPlace } from './backup';
import { Completion } from './completion';
import { configuredFormat } from './format-switch';
import { ROLES } from './formats';
import { type Move, type Plan, moveOf } from './move';
import { Tally } from './report';
import { type Journal, Workspace } from './workspace';

type Warn = (message: Bytes) => void;

/** A worktree may have been removed since. */
function remainingMoves(workspace: Workspace, journal: Journal, warn: Warn): (Move & { entries: readonly Bytes[] })[] {
  return journal.sites
    .map(({ worktreeId, entries }) => ({ site: workspace.siteOf(worktreeId), entries }))
    .filter(({ site }) => fs.isDirectory(site.options.directory))
    .map(({ site, entries }) => ({ ...moveOf(journal, site, warn), entries }));
}

/** Only for a migration that has not switched. */
export function rollBack(workspace: Workspace): void {
  const journal = workspace.readJournal();
  if (journal !== undefined) {
    for (const { newStore, entries } of remainingMoves(workspace, journal, () => {})) newStore.uninstall(entries);
  }
  for (const roles of Object.values(ROLES)) roles.asOld(workspace.siteOf(undefined)).release();
  workspace.removeOwnLocks();
  workspace.remove();
}

/** The config names the old format again though the old store was being retired: either store may hold the only copy of a ref. */
function refuseIfSwitchedBack(workspace: Workspace, { sites, from, to }: Journal): void {
  const { directory } = workspace.siteOf(undefined).options;
  const hasNewStore = sites[0].entries.some((name) => fs.lstat(`${directory}/${name}`) !== undefined);
  if (!hasNewStore || !fs.isDirectory(workspace.retiredDirectory)) return;
  throw new RefstoreError(
    'REJECTED',
    `an interrupted migration had switched to '${to}', but the config names '${from}' again`,
    {
      hint: `Set extensions.refStorage back to '${to}' and run this again. '${workspace.path}' holds parts of the old store.`,
    },
  );
}

/** A later run may ask for a backup that the first did not, or for another place because the first is full. */
function withBackup(workspace: Workspace, journal: Journal, backupPath: Bytes | undefined): Journal {
  if (backupPath === undefined || backupPath === journal.backupPath) return journal;
  checkBackupPlace(backupPath, workspace.siteOf(undefined).options.directory);
  const changed = { ...journal, backupPath };
  workspace.writeJournal(changed);
  return changed;
}

/** The caller holds the lease. Returns the journal of a migration that this has finished. */
export async function recoverMigration(
  store: RefStore,
  warn: Warn = (message) => store.repository.reporter.warning(message),
  request?: Pick<Plan, 'to' | 'backupPath'>,
): Promise<Journal | undefined> {
  const workspace = new Workspace(store);
  if (!workspace.exists) return undefined;
  const journal = workspace.readJournal();
  if (journal === undefined || configuredFormat(store.repository) !== journal.to) {
    if (journal !== undefined) refuseIfSwitchedBack(workspace, journal);
    rollBack(workspace);
    return undefined;
  }
  const plan = withBackup(workspace, journal, request?.to === journal.to ? request.backupPath : undefined);
  workspace.create();
  const moves = remainingMoves(workspace, plan, warn);
  // Until this, the dead run's locks are all that keeps writers out of the old store.
  for (const { oldStore } of moves) oldStore.shutOut();
  workspace.removeOwnLocks();
  const completion = new Completion(workspace, moves, new Tally(undefined), warn);
  await completion.adoptLateWrites();
  for (const { newStore } of moves) await newStore.tidy();
  await completion.removeOldStores(store.repository);
  return plan;
}
