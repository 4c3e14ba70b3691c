// Migrations that are running, and what our own migrations and repairs have left unfinished.
import type { Bytes } from '../../base/bytes';
import { WORKSPACE_NAME } from '../../migrate/journal';
import { reasonToKeepOldStores } from '../../migrate/unfinished';
import { leaseState } from '../../os/lease';
import type { Problem } from '../../refs/damage/finding';
import { refstoreCommand } from '../../refs/damage/remedy';
import { type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan } from '../repository-scan';
import { isGitMigrating } from './git-migration';

export const REPAIR_FOLDER = 'refstore-repair';

export function checkRunningMigration(scan: RepositoryScan, hasGitMigrationFolder: boolean): Damage | undefined {
  const { shared, repository, options } = scan;
  const subject = scan.shown(`${shared.directory}/${WORKSPACE_NAME}`);
  const running = (who: Bytes): Damage =>
    undecidable(
      scan.shared,
      { id: 'migrationRunning', subject: who, message: 'a migration is running' },
      'wait until it ends',
    );
  if (!shared.has(WORKSPACE_NAME)) return hasGitMigrationFolder && isGitMigrating(scan) ? running('git') : undefined;
  if (options.ownChanges === undefined && leaseState(repository.commonDir) === 'held') return running(subject);
  if (scan.keepsOldStores) return undefined;
  const message =
    scan.ownMigration?.stage === 'before-switch'
      ? 'was left by a migration that was stopped before its switch, or by a stopped dry run'
      : 'was left by a migration that was stopped';
  return damageAt(shared, { id: 'unfinishedMigration', subject, message }, { kind: 'own-migration' });
}

export function* checkPendingCleanup(scan: RepositoryScan): Generator<Damage> {
  const { shared, repository, options, ownMigration } = scan;
  if (ownMigration?.stage !== 'cleanup-pending') return;
  const problem: Problem = {
    id: 'pendingCleanup',
    subject: scan.shown(ownMigration.path),
    message: 'tells of a migration that has yet to remove the old store',
  };
  // A repair has tried to finish the clean-up before it takes its own locks.
  if (ownMigration.processes.length === 0 && options.ownChanges === undefined) {
    return yield damageAt(shared, problem, { kind: 'own-migration' });
  }
  const advice = `${reasonToKeepOldStores(ownMigration) ?? 'it was in use a moment ago'}; run the cure once nothing from before the switch is running`;
  const finish = [`--ref-format=${ownMigration.to}`, '--if-needed', '--no-defer-cleanup'];
  yield undecidable(shared, problem, advice, refstoreCommand(repository, 'refs', 'migrate', ...finish));
}

export function* checkStoppedRepair(scan: RepositoryScan): Generator<Damage> {
  const { shared, repository, options } = scan;
  if (options.ownChanges !== undefined) return;
  const lease = leaseState(repository.commonDir);
  if (lease === 'held' || (lease === 'free' && !shared.has(REPAIR_FOLDER))) return;
  const message = 'has files of a repair or migration that was stopped';
  const problem: Problem = { id: 'unfinishedRepair', subject: scan.shown(shared.directory), message };
  yield damageAt(shared, problem, { kind: 'own-repair' });
}
