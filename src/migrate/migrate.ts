// The way in: decides what a request needs, from nothing at all to a whole migration.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import { canChange } from '../os/access';
import * as fs from '../os/fs';
import { type Lease, leaseState, withLease } from '../os/lease';
import { MigrationBlockedError, type Obstacle, distinctObstacles, obstacle } from '../refs/migration/obstacle';
import { STASH } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import type { RefFormatName } from '../repository/repository';
import { configuredFormat } from './config-switch';
import { absentStores, contentObstacles, layoutObstacles, obstacleFrom } from './preflight';
import { Progress, type ProgressListener } from './progress';
import { recoverMigration, switchedBackObstacles } from './recovery';
import { type CheckReport, type MigrationReport, aboutSubmodule } from './report';
import type { CleanupOptions, MigrationRun } from './run';
import { LateWorktreeError, Switchover } from './switchover';
import { reasonToKeepOldStores, unfinishedMigration } from './unfinished';
import { Workspace } from './workspace';

export interface MigrateOptions extends CleanupOptions {
  readonly to: RefFormatName;
  readonly withReflogs: boolean;
  /** Build and prove the new store, and leave it beside the old one. */
  readonly isDryRun: boolean;
  /** An absolute path. */
  readonly backupPath?: Bytes;
  readonly onProgress?: ProgressListener;
  /** Warnings go into the report only. */
  readonly isQuiet?: boolean;
}

const MAX_STARTS = 5;
const MAX_NAMED_STASHES = 50;
const NAMED_BY_ENVIRONMENT = obstacle('environment', 'cannot migrate a ref store that the environment names');

type Outcome = Partial<MigrationReport> & Pick<MigrationReport, 'outcome'>;

/** A run, and the part of its report that does not depend on the outcome. */
async function startRun(
  store: RefStore,
  options: MigrateOptions,
): Promise<{ run: MigrationRun; summary(): Omit<CheckReport, 'outcome' | 'obstacles'> }> {
  const { commonDir, refStorage, reporter } = store.repository;
  const { to, withReflogs, backupPath, submodule } = options;
  const warnings = new Set<Bytes>();
  const warn = (message: Bytes): void => {
    const shown = submodule === undefined ? message : aboutSubmodule(submodule, message);
    if (!warnings.has(message) && !options.isQuiet) reporter.warning(shown);
    warnings.add(message);
  };
  const plan = { from: refStorage.format, to, withReflogs, backupPath };
  const progress = new Progress(options.onProgress);
  return {
    run: { workspace: await Workspace.of(store), plan, cleanup: options, progress, warn },
    summary: () => ({
      gitDir: fs.realPath(commonDir),
      from: plan.from,
      to,
      ...progress.counts,
      cleanupPending: false,
      lingeringProcesses: [],
      warnings: [...warnings],
    }),
  };
}

function refuse(obstacles: readonly Obstacle[]): void {
  if (obstacles.length > 0) throw new MigrationBlockedError(obstacles);
}

/** The stashes are the entries of a reflog. Their ids are named, since nothing else will. */
function warnOfDroppedStashes({ workspace, plan, warn }: MigrationRun): void {
  const ids = plan.withReflogs
    ? []
    : Array.from(drain(workspace.store.reflog(STASH, 'newest-first')), ({ newOid }) => newOid);
  if (ids.length === 0) return;
  const named = ids.slice(0, MAX_NAMED_STASHES).join(' ') + (ids.length > MAX_NAMED_STASHES ? ' ...' : '');
  const stashes = ids.length === 1 ? '1 stash' : `${ids.length} stashes`;
  warn(`dropping the reflogs drops ${stashes}; until a gc, 'git stash store <id>' brings one back: ${named}`);
}

/** An earlier migration to another format must be finished before the next can start. */
function pendingCleanupObstacles({ workspace, plan }: MigrationRun): Obstacle[] {
  const unfinished = unfinishedMigration(workspace.repository);
  const reason = unfinished?.to !== plan.to && unfinished && reasonToKeepOldStores(unfinished);
  return reason
    ? [obstacle('cleanup-pending', `the last migration has not removed its old store, because ${reason}`)]
    : [];
}

/** Refuses with every obstacle, also those in the refs, if one shows in the layout. */
async function refuseBeforeCopying(run: MigrationRun, waitsForYoungLocks: boolean): Promise<void> {
  const obstacles = await layoutObstacles(run, { waitsForYoungLocks });
  if (obstacles.length > 0) refuse([...obstacles, ...(await contentObstacles(run))]);
}

/** Finishes or takes back an earlier run. Returns the outcome if that is all there is to do. */
async function settleEarlierRun(
  run: MigrationRun,
  options: MigrateOptions,
  lease: Lease,
): Promise<Outcome | undefined> {
  const { store, repository, exists } = run.workspace;
  const { to, waitMs, submodule } = options;
  const unfinished = unfinishedMigration(repository);
  const isSameGoal = unfinished?.to === to;
  refuse(switchedBackObstacles(run.workspace));
  // On the way to another format, only `--wait` lets processes be waited for, and nothing ends a deferral.
  if (waitMs === undefined || unfinished?.isDeferred) refuse(pendingCleanupObstacles(run));
  if (isSameGoal && repository.refStorage.format === to) refuse(absentStores(run));
  // A dry run is nobody's word that the unseen processes have ended.
  const defersCleanup = options.isDryRun && unfinished?.isDeferred ? true : options.defersCleanup;
  const earlier = await recoverMigration(
    store,
    isSameGoal ? { ...options, defersCleanup, warn: run.warn } : { waitMs, submodule, warn: run.warn },
  );
  refuse(pendingCleanupObstacles(run));
  if (repository.refStorage.source !== 'config' || configuredFormat(repository) !== to) return undefined;
  if (!exists && !lease.wasAbandoned) return { outcome: 'not-needed', from: to };
  const { from = to, backupPath, cleanupPending = false, lingeringProcesses = [] } = earlier ?? {};
  return { outcome: 'resumed', from, backupPath, cleanupPending, lingeringProcesses };
}

async function migrateUnderLease(asked: MigrationRun, options: MigrateOptions, lease: Lease): Promise<Outcome> {
  const settled = await settleEarlierRun(asked, options, lease);
  if (settled !== undefined) return settled;
  const { workspace, progress } = asked;
  const { repository } = workspace;
  // Another migration may have switched the format since the repository was opened.
  const from = repository.refStorage.source === 'config' ? configuredFormat(repository) : asked.plan.from;
  const run = { ...asked, plan: { ...asked.plan, from } };
  await refuseBeforeCopying(run, options.isDryRun);
  warnOfDroppedStashes(run);
  if (options.isDryRun) return { outcome: 'dry-run', from, resultPath: await new Switchover(run, lease).dryRun() };
  for (let start = 1; ; start++) {
    try {
      return {
        outcome: 'migrated',
        from,
        backupPath: options.backupPath,
        ...(await new Switchover(run, lease).migrate()),
      };
    } catch (error) {
      if (!(error instanceof LateWorktreeError) || start === MAX_STARTS || workspace.exists) throw error;
      progress.reset();
    }
  }
}

/** Migrates a repository with all its worktrees, or goes on with a migration that is not finished. */
export async function migrateRefs(store: RefStore, options: MigrateOptions): Promise<MigrationReport> {
  const { commonDir, refStorage } = store.repository;
  const { run, summary } = await startRun(store, options);
  const isUntouched = !run.workspace.exists && leaseState(commonDir) === 'free';
  let outcome: Outcome = { outcome: 'not-needed' };
  if (refStorage.format === options.to && isUntouched) {
    refuse(absentStores(run));
  } else {
    if (refStorage.source === 'environment' && !(options.isDryRun && isUntouched)) {
      throw new RefstoreError('UNSUPPORTED', NAMED_BY_ENVIRONMENT.problem, { hint: NAMED_BY_ENVIRONMENT.cure });
    }
    // Even the lease could not be taken, so the list is made without it.
    if (!canChange(commonDir)) await refuseBeforeCopying(run, false);
    outcome = await withLease(commonDir, (lease) => migrateUnderLease(run, options, lease));
    if (outcome.outcome === 'migrated' || outcome.outcome === 'dry-run') run.progress.enter('done');
  }
  return { ...summary(), pauseMs: 0, ...outcome };
}

/** Finds every obstacle that `migrateRefs` would meet, and writes nothing at all. */
export async function checkMigration(store: RefStore, options: MigrateOptions): Promise<CheckReport> {
  const { repository } = store;
  const { commonDir, refStorage } = repository;
  const { run, summary } = await startRun(store, { ...options, onProgress: undefined });
  const unfinished = unfinishedMigration(repository);
  const isThere = refStorage.format === options.to;
  const found: Obstacle[][] = [];
  if (leaseState(commonDir) === 'held') found.push([obstacle('running', 'another migration or repair is running')]);
  const switchedBack = switchedBackObstacles(run.workspace);
  if (switchedBack.length > 0) {
    found.push(switchedBack);
  } else if (isThere) {
    if (unfinished === undefined || unfinished.to === options.to) found.push(absentStores(run));
  } else {
    if (refStorage.source === 'environment') found.push([NAMED_BY_ENVIRONMENT]);
    found.push(pendingCleanupObstacles(run));
    found.push(await layoutObstacles(run, { waitsForYoungLocks: true }).catch((error) => [obstacleFrom(error)]));
    found.push(await contentObstacles(run));
    if (found.flat().length === 0) warnOfDroppedStashes(run);
  }
  const obstacles = distinctObstacles(found.flat());
  return {
    ...summary(),
    outcome: obstacles.length > 0 ? 'blocked' : isThere && unfinished === undefined ? 'not-needed' : 'ready',
    cleanupPending: unfinished?.stage === 'cleanup-pending',
    lingeringProcesses: unfinished?.processes ?? [],
    obstacles,
  };
}
