// `refs repair`: look, plan, and mend in rounds until a look finds nothing more to do.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { storeOf } from '../formats/open-store';
import { configuredFormat } from '../migrate/config-switch';
import { recoverMigration } from '../migrate/recovery';
import * as fs from '../os/fs';
import { type Lease, withLease } from '../os/lease';
import { nextTurn } from '../os/pacing';
import type { Loss } from '../refs/damage/remedy';
import type { RefStore } from '../refs/ref-store';
import type { Repository } from '../repository/repository';
import { RepositoryScan, type ScanOptions } from '../verify/repository-scan';
import { Backup } from './backup';
import { Batch } from './batch';
import { Plan, type RepairStep, type UndecidedDamage, identityOf } from './plan';
import { endRecord, laterWrites, undoChanges } from './undo';
import { RepairWorkspace } from './workspace';

/** Each round mends something for good, so only writers that keep damaging the store can use these up. */
const MAX_ROUNDS = 200;

export interface RepairOptions {
  /** Without this, nothing is changed. */
  readonly apply?: boolean;
  /** Locks older than this many seconds are removed. One hour by default. */
  readonly lockAge?: number;
  /** Takes each step once it is planned or, with `apply`, taken; also where a later one fails. */
  readonly onStep?: (step: RepairStep) => void;
}

export interface RepairReport {
  readonly steps: readonly RepairStep[];
  /** The first thousand. */
  readonly undecided: readonly UndecidedDamage[];
  readonly undecidedCount: number;
  /** Whether the store is without errors now. */
  readonly isSound: boolean;
  /** Whether damage may hide more than was seen. */
  readonly isPartial: boolean;
  /** The folder of the backup, if files were changed. */
  readonly backup: Bytes | undefined;
}

export interface UndoReport {
  /** Relative to the git directory. */
  readonly restored: readonly Bytes[];
}

/** The repository with the format that its config names now. */
function asItIsNow(repository: Repository): Repository {
  const { refStorage } = repository;
  const configured = configuredFormat(repository);
  if (refStorage.source === 'environment' && refStorage.uriPath === undefined && refStorage.format !== configured) {
    const message = `the environment names the format '${refStorage.format}', but the repository has '${configured}'`;
    throw new RefstoreError('INVALID_INPUT', message, { hint: 'Unset GIT_REFERENCE_BACKEND for a repair.' });
  }
  const format = refStorage.source === 'config' ? configured : refStorage.format;
  return { ...repository, refStorage: { ...refStorage, format }, assertFormatUnchanged() {} };
}

async function withScan<T>(
  repository: Repository,
  options: ScanOptions,
  use: (scan: RepositoryScan) => T,
): Promise<Awaited<T>> {
  const scan = await RepositoryScan.open(asItIsNow(repository), options);
  try {
    return await use(scan);
  } finally {
    scan.close();
  }
}

async function withWorkspace<T>(repository: Repository, work: (workspace: RepairWorkspace) => Promise<T>): Promise<T> {
  const workspace = new RepairWorkspace(repository);
  try {
    return await work(workspace);
  } finally {
    workspace.close();
  }
}

async function reportOf(plan: Plan): Promise<RepairReport> {
  await plan.addGitFindings();
  const { undecided, undecidedCount, hasErrors, scan } = plan;
  const steps = plan.steps.map(({ step }) => step);
  return { steps, undecided, undecidedCount, isSound: !hasErrors, isPartial: scan.isPartial, backup: undefined };
}

/** The backup of a repair that was stopped. What that found to be lost still counts. */
function unfinishedBackup({ commonDir }: Repository): Backup | undefined {
  const latest = Backup.latest(commonDir);
  return latest?.end === undefined ? latest : undefined;
}

/** One `--apply`, with the lease held. */
class RepairRun {
  private readonly tried = new Set<Bytes>();
  private readonly backup: Backup;
  private readonly inheritedLosses: readonly Loss[];

  constructor(
    private readonly repository: Repository,
    private readonly tools: { readonly lease: Lease; readonly workspace: RepairWorkspace },
    private readonly options: Required<Pick<RepairOptions, 'onStep'>> & Pick<ScanOptions, 'lockAge' | 'ownChanges'>,
  ) {
    const stopped = unfinishedBackup(repository);
    const canGoOn = stopped !== undefined && !stopped.isBeingUndone && laterWrites(stopped).length === 0;
    this.backup = canGoOn ? stopped : Backup.next(repository.commonDir);
    this.inheritedLosses = canGoOn ? [] : (stopped?.losses ?? []);
  }

  async run(): Promise<RepairReport> {
    const { repository, backup } = this;
    const formatBefore = configuredFormat(repository);
    try {
      const report = await this.runRounds();
      if (backup.changes.length === 0) return report;
      await backup.append([endRecord(repository, formatBefore)], this.tools.workspace.sharing);
      return { ...report, backup: backup.path };
    } finally {
      if (backup.changes.length === 0) backup.remove();
    }
  }

  private async runRounds(): Promise<RepairReport> {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      await nextTurn();
      const losses = [...this.inheritedLosses, ...this.backup.losses];
      const report = await withScan(this.repository, { ...this.options, losses }, (scan) => this.runRound(scan));
      if (report !== undefined) return report;
    }
    throw new RefstoreError('LOCKED', 'the ref store keeps changing during the repair');
  }

  /** Gives the report once nothing is left to do. */
  private async runRound(scan: RepositoryScan): Promise<RepairReport | undefined> {
    const { workspace, lease } = this.tools;
    const plan = new Plan(scan, this.tried);
    if (plan.steps.length === 0) {
      workspace.unlock();
      return reportOf(plan);
    }
    const { steps, changes, losses, locks } = plan.nextRound();
    // Only what was seen under the locks is acted on.
    if (await workspace.lock(locks)) return undefined;
    lease.assertHeld();
    await new Batch(workspace, this.backup).run(changes, losses);
    workspace.unlock();
    for (const step of steps) {
      this.tried.add(identityOf(step));
      this.options.onStep(step);
    }
    return undefined;
  }
}

async function finishOwnMigration(repository: Repository): Promise<void> {
  const store = storeOf(asItIsNow(repository));
  try {
    await recoverMigration(store);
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
  const { lockAge } = options;
  const gitDirModified = fs.stat(refStorage.directory)?.mtimeMs ?? 0;
  const stopped = unfinishedBackup(repository);
  const { planned, ownLeftovers, firstLocks } = await withScan(
    repository,
    { lockAge, losses: stopped?.losses },
    async (scan) => {
      const plan = new Plan(scan);
      const ownLeftovers = plan.steps.filter(({ remedy }) => remedy.isDoneFirst).map(({ step }) => step);
      return { planned: await reportOf(plan), ownLeftovers, firstLocks: options.apply ? plan.nextRound().locks : [] };
    },
  );
  const isMigrating = planned.undecided.some(({ findings }) => findings[0].id === 'migrationRunning');
  if (options.apply && isMigrating) throw new RefstoreError('LOCKED', 'a migration is running; wait until it ends');
  if (!options.apply || (planned.steps.length === 0 && stopped === undefined)) {
    for (const step of planned.steps) options.onStep?.(step);
    return planned;
  }
  const steps: RepairStep[] = [];
  const onStep = (step: RepairStep): void => {
    steps.push(step);
    options.onStep?.(step);
  };
  return withLease(commonDir, async (lease) => {
    await finishOwnMigration(repository);
    return withWorkspace(repository, async (workspace) => {
      ownLeftovers.forEach(onStep);
      await workspace.lock(firstLocks);
      const ownChanges = { gitDirModified, holdsLock: (path: Bytes) => workspace.holdsLock(path) };
      return {
        ...(await new RepairRun(repository, { lease, workspace }, { onStep, lockAge, ownChanges }).run()),
        steps,
      };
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
  latest();
  return withLease(repository.commonDir, () =>
    withWorkspace(repository, async (workspace) => ({ restored: await undoChanges(repository, workspace, latest()) })),
  );
}
