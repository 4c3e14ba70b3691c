// The entry points of `refs repair`: plan, apply and undo.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import { storeOf } from '../formats/open-store';
import { recoverMigration } from '../migrate/recovery';
import * as fs from '../os/fs';
import { withLease } from '../os/lease';
import type { RefStore } from '../refs/ref-store';
import type { Repository } from '../repository/repository';
import { Backup } from './backup';
import { asItIsNow, withScan } from './current-state';
import type { SavedRefs } from './evidence/saved-refs';
import { RepairPlan, type PlannedRound, type RepairStep, type UndecidedDamage } from './plan';
import { RepairRun } from './repair-run';
import { undoChanges } from './undo';
import { RepairWorkspace } from './workspace';

export interface RepairOptions {
  /** Without this, nothing is changed. */
  readonly apply?: boolean;
  /** Locks older than this many seconds are removed. One hour by default. */
  readonly lockAge?: number;
  /** Further evidence, for the refs that damage has taken. */
  readonly saved?: SavedRefs;
  /** Takes each step once it is planned or, with `apply`, taken; also where a later one fails. */
  readonly onStep?: (step: RepairStep) => void;
}

/** The state of the store when the command ends. */
interface Verdict {
  /** The first thousand. */
  readonly undecided: readonly UndecidedDamage[];
  readonly undecidedCount: number;
  readonly errors: number;
  readonly warnings: number;
  /** Whether damage may hide more than was seen. */
  readonly isPartial: boolean;
}

export interface RepairReport extends Verdict {
  readonly stepCount: number;
  /** The folder of the backup, if files were changed. */
  readonly backup: Bytes | undefined;
}

export interface UndoReport {
  /** Relative to the git directory. */
  readonly restored: readonly Bytes[];
}

async function withWorkspace<T>(repository: Repository, work: (workspace: RepairWorkspace) => Promise<T>): Promise<T> {
  const workspace = new RepairWorkspace(repository);
  try {
    return await work(workspace);
  } finally {
    workspace.close();
  }
}

async function verdictOf(plan: RepairPlan): Promise<Verdict> {
  await plan.addGitFindings();
  const { undecided, undecidedCount, counts, scan, isCut } = plan;
  return {
    undecided,
    undecidedCount,
    errors: counts.error,
    warnings: counts.warning,
    isPartial: scan.isPartial || isCut,
  };
}

/** A running migration hides all else, so no verdict can be given. */
function refuseDuringMigration({ undecided }: Verdict): void {
  if (!undecided.some(({ findings }) => findings[0].id === 'migrationRunning')) return;
  throw new RefstoreError('LOCKED', 'a migration is running; wait until it ends');
}

/** What a repair would do, as far as one scan shows. */
interface Preview {
  readonly verdict: Verdict;
  readonly steps: readonly RepairStep[];
  /** The steps that clear up after a stopped repair or migration of ours. */
  readonly ownLeftovers: readonly RepairStep[];
  readonly firstLocks: readonly Bytes[];
}

async function preview(plan: RepairPlan): Promise<Preview> {
  const rounds: PlannedRound[] = [];
  for (let round = await plan.takeRound(); round !== undefined; round = await plan.takeRound()) rounds.push(round);
  // After other steps, less may be without a ref than is now.
  const last = rounds.length === 0 ? await plan.lastRound() : undefined;
  if (last !== undefined) rounds.push(last);
  return {
    verdict: await verdictOf(plan),
    steps: rounds.flatMap(({ steps }) => steps),
    ownLeftovers: rounds.flatMap(({ steps, remedies }) => steps.filter((_, index) => remedies[index].isDoneFirst)),
    firstLocks: rounds.at(0)?.changes.flatMap(({ locks }) => locks ?? []) ?? [],
  };
}

/** Returns whether its old stores have to stay. */
async function finishOwnMigration(repository: Repository): Promise<boolean> {
  const store = storeOf(asItIsNow(repository));
  try {
    return (await recoverMigration(store))?.cleanupPending ?? false;
  } finally {
    store.close();
  }
}

/**
 * Plans the repair of every worktree's refs and, with `apply`, carries it out after making a backup.
 * Open the store with `tolerateDamage`. A sound store is not written to.
 */
export async function repairRefs({ repository }: RefStore, options: RepairOptions = {}): Promise<RepairReport> {
  const { commonDir, refStorage } = repository;
  const { lockAge, saved } = options;
  // A repair removes no object that can be read, so its scans need to follow each history only once.
  const knownComplete = new Set<ObjectId>();
  const gitDirModified = fs.stat(refStorage.directory)?.mtimeMs ?? 0;
  const stopped = Backup.unfinished(commonDir);
  const { verdict, steps, ownLeftovers, firstLocks } = await withScan(
    repository,
    { lockAge, knownComplete, losses: stopped?.losses },
    (scan) => preview(new RepairPlan(scan, { saved })),
  );
  if (options.apply) refuseDuringMigration(verdict);
  let stepCount = 0;
  const onStep = (step: RepairStep): void => {
    stepCount++;
    options.onStep?.(step);
  };
  if (!options.apply || (steps.length === 0 && stopped === undefined)) {
    steps.forEach(onStep);
    return { ...verdict, stepCount, backup: undefined };
  }
  return withLease(commonDir, async (lease) => {
    const isPending = await finishOwnMigration(repository);
    return withWorkspace(repository, async (workspace) => {
      ownLeftovers.filter(({ findings }) => !(isPending && findings[0].id === 'pendingCleanup')).forEach(onStep);
      await workspace.lock(firstLocks);
      const ownChanges = { gitDirModified, holdsLock: (path: Bytes) => workspace.holdsLock(path) };
      const run = new RepairRun(repository, { lease, workspace, onStep, lockAge, knownComplete, saved, ownChanges });
      const lastVerdict = await run.run(verdictOf);
      refuseDuringMigration(lastVerdict);
      return { ...lastVerdict, stepCount, backup: run.backup.changes.length > 0 ? run.backup.path : undefined };
    });
  });
}

/** Puts back what the last repair changed, or fails with the code REJECTED if that would discard a later write. */
export async function undoRepair({ repository }: RefStore): Promise<UndoReport> {
  const latest = (): Backup => {
    const backup = Backup.latest(repository.commonDir);
    if (backup === undefined) throw new RefstoreError('NOT_FOUND', 'there is no repair to undo');
    return backup;
  };
  // With nothing to undo, not even the lease is written.
  latest();
  return withLease(repository.commonDir, () =>
    withWorkspace(repository, async (workspace) => ({ restored: await undoChanges(repository, workspace, latest()) })),
  );
}
