import type { Bytes } from '../base/bytes';
import { addCleanup, removeCleanup } from '../os/cleanup';
import { RefstoreError } from '../base/errors';
import type { Lease } from '../os/lease';
import { nextTurn, sleep } from '../os/pacing';
import type { Repository } from '../repository/repository';
import { Completion } from './completion';
import { FormatSwitch, configObstacles } from './format-switch';
import type { Move, Plan } from './move';
import { rollBack } from './recover';
import type { MigrationReport, Tally } from './report';
import { Staging } from './staging';
import type { Workspace } from './workspace';

/** How long another process may keep a lock that the switch needs. */
const LOCK_TIMEOUT_MS = 10_000;
const MAX_CATCH_UP_ROUNDS = 5;
const FEW_CHANGES = 100;
/** After this many tries at a short pause, a longer one is better than none. */
const QUICK_ATTEMPTS = 3;
const MAX_ATTEMPTS = 30;
const RETRY_MS = 50;

export interface MigrationSetting {
  readonly repository: Repository;
  readonly workspace: Workspace;
  readonly lease: Lease;
  readonly plan: Plan;
  readonly tally: Tally;
  readonly warn: (message: Bytes) => void;
}

type Result = Pick<MigrationReport, 'pauseMs' | 'lingeringProcesses'>;

/** No lock keeps git from adding or removing a worktree. The migration has been taken back, and can start over. */
export class LateWorktreeError extends RefstoreError {
  constructor() {
    super('LOCKED', 'a worktree was added or removed during the switch; nothing has been changed');
  }
}

/**
 * One migration, from an empty workspace to none. The old store is whole until the config is renamed
 * and the new one from then on, so git reads every ref wherever this stops.
 */
export class Migration {
  private readonly staging: Staging;
  private formatSwitch: FormatSwitch | undefined;
  private completion: Completion | undefined;
  private hasSwitched = false;
  private pauseStart = 0;
  private readonly abandon = (): void => {
    this.completion?.release();
    this.staging.close();
    // Without the lease, the workspace and the installed store may be another migration's.
    if (this.hasSwitched || !this.setting.lease.isHeld()) return;
    this.releaseWriters();
    rollBack(this.setting.workspace);
  };

  constructor(private readonly setting: MigrationSetting) {
    this.staging = new Staging(setting.workspace, setting.plan, setting.tally, setting.warn);
  }

  run(): Promise<Result> {
    return this.guarded(async () => {
      await this.staging.build(configObstacles(this.setting.repository));
      await this.holdWritersAndCatchUp();
      const completion = await this.install();
      this.switchFormat();
      await completion.adoptLateWrites();
      const pauseMs = Math.round(performance.now() - this.pauseStart);
      return { pauseMs, lingeringProcesses: await completion.removeOldStores(this.setting.repository) };
    });
  }

  /** Returns where the new store is. */
  rehearse(): Promise<Bytes> {
    return this.guarded(async () => {
      await this.staging.build(configObstacles(this.setting.repository));
      this.staging.close();
      const path = this.setting.workspace.keepStagedStore();
      this.setting.workspace.remove();
      return path;
    });
  }

  private get moves(): Move[] {
    return this.staging.stores.map(({ move }) => move);
  }

  private async guarded<T>(work: () => Promise<T>): Promise<T> {
    addCleanup(this.abandon);
    try {
      this.setting.workspace.create();
      return await work();
    } catch (error) {
      const cause = this.isFromRemovedWorktree(error) && !this.hasSwitched ? new LateWorktreeError() : error;
      try {
        this.abandon();
      } catch {
        // The first failure is the one to report. The next run removes what is left.
      }
      throw this.hasSwitched ? unfinished(error, this.setting.plan) : cause;
    } finally {
      removeCleanup(this.abandon);
    }
  }

  private async holdWritersAndCatchUp(): Promise<void> {
    for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
      try {
        if (await this.tryToPause(attempt <= QUICK_ATTEMPTS)) return;
      } catch (error) {
        if (!this.isFromRemovedWorktree(error)) throw error;
      }
      this.releaseWriters();
      await sleep(RETRY_MS);
    }
    throw new RefstoreError('LOCKED', 'found no moment to switch at: worktrees or branch names kept changing');
  }

  /** Returns whether writers are held off and the new stores have all that they wrote. */
  private async tryToPause(mustBeQuick: boolean): Promise<boolean> {
    const { staging } = this;
    const { repository, plan, workspace, tally } = this.setting;
    if (!staging.hasAllWorktrees()) await staging.build();
    tally.enter('catching-up');
    for (const { oldStore } of this.moves) await oldStore.waitForWriters(LOCK_TIMEOUT_MS);
    for (let round = 0; round < MAX_CATCH_UP_ROUNDS; round++) {
      if (((await staging.catchUp({ mustBeQuick: false })) ?? 0) <= FEW_CHANGES) break;
    }
    tally.enter('switching');
    await nextTurn();
    this.formatSwitch = await FormatSwitch.prepare(repository, plan, workspace.policy, LOCK_TIMEOUT_MS);
    this.pauseStart = Infinity;
    for (const { oldStore } of this.moves) {
      this.pauseStart = Math.min(this.pauseStart, await oldStore.hold(LOCK_TIMEOUT_MS));
    }
    const isCaughtUp = (await staging.catchUp({ mustBeQuick })) !== undefined;
    return isCaughtUp && staging.hasAllWorktrees() && this.moves.every(({ oldStore }) => oldStore.isSettled());
  }

  private isFromRemovedWorktree(error: unknown): boolean {
    const gone = this.moves.filter(({ site }) => site.isGone());
    return (
      error instanceof RefstoreError && gone.some(({ site }) => error.message.includes(`${site.options.directory}/`))
    );
  }

  private releaseWriters(): void {
    for (const { oldStore } of this.moves) oldStore.release();
    this.formatSwitch?.release();
  }

  private async install(): Promise<Completion> {
    const { workspace, plan, tally, warn } = this.setting;
    const { moves } = this;
    this.setting.lease.assertHeld();
    for (const { move, snapshot } of this.staging.stores) move.oldStore.recordBaseline(snapshot);
    this.staging.close();
    workspace.writeJournal({
      ...plan,
      sites: moves.map(({ site, newStore }) => ({ worktreeId: site.worktreeId, entries: newStore.entries() })),
    });
    for (const { site, newStore } of moves) {
      if (site.isGone()) throw new LateWorktreeError();
      newStore.install();
    }
    this.completion = new Completion(workspace, moves, tally, warn);
    await this.completion.holdNewStores();
    return this.completion;
  }

  private switchFormat(): void {
    this.setting.lease.assertHeld();
    if (!this.staging.hasAllWorktrees()) throw new LateWorktreeError();
    this.formatSwitch!.commit();
    this.hasSwitched = true;
    for (const { oldStore } of this.moves) oldStore.keepHeld();
    this.formatSwitch!.sync();
  }
}

function unfinished(error: unknown, { to }: Plan): unknown {
  if (!(error instanceof RefstoreError)) return error;
  const hint = `The repository uses the '${to}' format now. Run the same command again to finish cleaning up.`;
  return new RefstoreError(error.code, error.message, { cause: error, hint });
}
