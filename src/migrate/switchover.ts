import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { addCleanup, removeCleanup } from '../os/cleanup';
import * as fs from '../os/fs';
import type { Lease } from '../os/lease';
import { nextTurn, sleep } from '../os/pacing';
import { MigrationBlockedError } from '../refs/migration/obstacle';
import { ConfigSwitch } from './config-switch';
import { LOCK_TIMEOUT_MS, locksIn, waitForLocks } from './foreign-locks';
import type { Journal } from './journal';
import { adoptLateWrites } from './late-writes';
import { releaseNewStores, releaseWriters, rollBack } from './recovery';
import { ReplicaSet } from './replica-set';
import type { MigrationReport } from './report';
import { retireOldStores } from './retirement';
import { type MigrationRun, globalLockOf } from './run';

const MAX_CATCH_UP_ROUNDS = 5;
const FEW_CHANGES = 100;
/** After this many tries at a short pause, a longer one is better than none. */
const QUICK_ATTEMPTS = 3;
const MAX_ATTEMPTS = 30;
const RETRY_MS = 50;

/** No lock keeps git from adding or removing a worktree. The migration has been taken back, and can start over. */
export class LateWorktreeError extends RefstoreError {
  constructor() {
    super('LOCKED', 'a worktree was added or removed during the switch; nothing has been changed');
  }
}

/**
 * The steps of one migration, from an empty workspace on. The old stores are whole until the config is renamed,
 * and the new ones from then on, so git reads every ref wherever this stops.
 */
export class Switchover {
  private readonly replicas: ReplicaSet;
  private readonly config: ConfigSwitch;
  private hasSwitched = false;
  private pauseStart: number | undefined;

  constructor(
    private readonly run: MigrationRun,
    private readonly lease: Lease,
  ) {
    this.replicas = new ReplicaSet(run);
    this.config = new ConfigSwitch(run.workspace.repository, run.workspace.locks);
  }

  migrate(): Promise<Pick<MigrationReport, 'pauseMs' | 'cleanupPending' | 'lingeringProcesses'>> {
    const { run, replicas } = this;
    return this.guarded(async () => {
      await replicas.build();
      await this.pauseWriters();
      const journal = await this.install();
      this.switchFormat();
      const pauseEnd = await adoptLateWrites(run, replicas.pairs, 'quick');
      const pauseMs = Math.round(pauseEnd - this.pauseStart!);
      return { pauseMs, ...(await retireOldStores(run, journal, replicas.pairs)) };
    });
  }

  /** Returns where the new store is. */
  dryRun(): Promise<Bytes> {
    return this.guarded(async () => {
      await this.replicas.build();
      this.replicas.close();
      const path = this.run.workspace.keepDryRunResult();
      this.run.workspace.remove();
      return path;
    });
  }

  private async guarded<T>(work: () => Promise<T>): Promise<T> {
    const abort = (): void => this.abort();
    addCleanup(abort);
    try {
      this.run.workspace.create();
      return await work();
    } catch (error) {
      const mustStartOver = !this.hasSwitched && this.isFromRemovedWorktree(error);
      try {
        abort();
      } catch {
        // The first failure is the one to report. The next run removes what is left.
      }
      throw mustStartOver ? new LateWorktreeError() : this.hasSwitched ? this.withAdviceToRerun(error) : error;
    } finally {
      removeCleanup(abort);
      this.run.workspace.store.close();
    }
  }

  private abort(): void {
    this.replicas.close();
    // Without the lease, the workspace, the locks and the installed stores may be another migration's.
    if (!this.lease.isHeld()) return;
    if (this.hasSwitched) releaseNewStores(this.run.workspace, this.replicas.pairs);
    else rollBack(this.run.workspace);
  }

  private async pauseWriters(): Promise<void> {
    for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
      try {
        await this.catchUpWithWriters();
        if (await this.tryToPause(attempt <= QUICK_ATTEMPTS)) return;
      } catch (error) {
        if (!this.isFromRemovedWorktree(error)) throw error;
      }
      releaseWriters(this.run.workspace);
      await sleep(RETRY_MS);
    }
    throw new RefstoreError('LOCKED', 'found no moment to switch at: worktrees or branch names kept changing');
  }

  /** Does all that it can while nobody is held up, so that little is left for the pause. */
  private async catchUpWithWriters(): Promise<void> {
    const { replicas } = this;
    const { workspace, progress } = this.run;
    if (!replicas.hasAllWorktrees()) await replicas.build();
    progress.enter('catching-up');
    for (const { source } of replicas.pairs) await source.waitForWriters(LOCK_TIMEOUT_MS);
    const obstacles = await waitForLocks(workspace.repository, locksIn(replicas.pairs), LOCK_TIMEOUT_MS);
    if (obstacles.length > 0) throw new MigrationBlockedError(obstacles);
    for (let round = 0; round < MAX_CATCH_UP_ROUNDS; round++) {
      const count = await replicas.catchUp({ isHeld: false, mustBeQuick: false });
      await replicas.checkpoint();
      if (count! <= FEW_CHANGES) return;
    }
  }

  /** Returns whether writers are held off, and the replicas have all that cannot be adopted after the switch. */
  private async tryToPause(mustBeQuick: boolean): Promise<boolean> {
    const { replicas } = this;
    const { workspace, plan, progress } = this.run;
    progress.enter('switching');
    await nextTurn();
    this.lease.assertHeld();
    await this.config.prepare(plan);
    this.pauseStart = undefined;
    for (const { source, folders } of replicas.pairs) {
      const lock = async (file: Bytes): Promise<void> => {
        await workspace.locks.take(`${folders.options.directory}/${file}`, LOCK_TIMEOUT_MS);
        this.pauseStart ??= performance.now();
      };
      await source.hold(lock, LOCK_TIMEOUT_MS);
    }
    const isCaughtUp = (await replicas.catchUp({ isHeld: true, mustBeQuick })) !== undefined;
    return isCaughtUp && replicas.pairs.every(({ source }) => source.isSettled());
  }

  /** The new stores are locked from the start, so that no writer in the new format can get ahead of a late one. */
  private async install(): Promise<Journal> {
    const { replicas } = this;
    const { workspace, plan } = this.run;
    this.lease.assertHeld();
    await replicas.checkpoint();
    const journal = { ...plan, sites: replicas.replicas.map((replica) => replica.journalEntry()) };
    // Windows cannot replace an open file, and NFS keeps one that is removed under another name.
    replicas.close();
    workspace.store.close();
    workspace.writeJournal(journal);
    const changedFolders: Bytes[] = [];
    for (const pair of replicas.pairs) {
      if (pair.folders.isGone()) throw new LateWorktreeError();
      changedFolders.push(...pair.target.install());
      const lock = globalLockOf(pair);
      if (lock !== undefined) await workspace.locks.take(lock, LOCK_TIMEOUT_MS);
    }
    await fs.syncPaths(changedFolders);
    return journal;
  }

  private switchFormat(): void {
    this.lease.assertHeld();
    if (!this.replicas.hasAllWorktrees()) throw new LateWorktreeError();
    this.config.commit();
    this.hasSwitched = true;
    this.run.workspace.useFormat(this.run.plan.to);
    this.config.finish();
  }

  /** A system call failed, or a file was found wanting, while a worktree was being taken away under it. */
  private isFromRemovedWorktree(error: unknown): boolean {
    const isFromDisk = error instanceof RefstoreError && (error.code === 'IO' || error.code === 'DAMAGED_STORE');
    return isFromDisk && this.replicas.pairs.some(({ folders }) => folders.isGone());
  }

  private withAdviceToRerun(error: unknown): unknown {
    if (!(error instanceof RefstoreError)) return error;
    const hint = `The repository uses the '${this.run.plan.to}' format now. Run the same command again to finish cleaning up.`;
    return new RefstoreError(error.code, error.message, { cause: error, hint });
  }
}
