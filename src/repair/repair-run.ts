import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { configuredFormat } from '../migrate/config-switch';
import { parentOf } from '../os/directories';
import type { Lease } from '../os/lease';
import { nextTurn } from '../os/pacing';
import type { Loss } from '../refs/damage/remedy';
import type { Repository } from '../repository/repository';
import type { RepositoryScan, ScanOptions } from '../verify/repository-scan';
import { Backup, type ChangeRecord } from './backup';
import { Batch } from './batch';
import { withScan } from './current-state';
import type { SavedRefs } from './evidence/saved-refs';
import { ConcurrentChangeError, HarmError } from './gate/gate';
import type { FormerFile } from './gate/proposal';
import { RepairPlan, type PlannedRound, type RepairStep, identityOf } from './plan';
import { endRecord, laterWrites, rollBackRound } from './undo';
import type { RepairWorkspace } from './workspace';

/** Each round mends something for good, so only writers that keep damaging the store can use these up. */
const MAX_ROUNDS = 400;

export interface RunOptions extends Omit<ScanOptions, 'losses'> {
  readonly saved: SavedRefs | undefined;
  readonly lease: Lease;
  readonly workspace: RepairWorkspace;
  readonly onStep: (step: RepairStep) => void;
}

/** The files that some changes took away. A new file beside one that was removed, such as a table, may succeed it. */
function formerFilesOf(backup: Backup, changes: readonly ChangeRecord[]): FormerFile[] {
  const createdIn = new Map<Bytes, Bytes[]>();
  for (const { path, before, after } of changes) {
    if (before.type !== 'absent' || after.type !== 'file') continue;
    if (!createdIn.has(parentOf(path))) createdIn.set(parentOf(path), []);
    createdIn.get(parentOf(path))!.push(backup.absolute(path));
  }
  return changes.flatMap(({ path, copy, after }) => {
    const successors = after.type === 'file' ? [backup.absolute(path)] : (createdIn.get(parentOf(path)) ?? []);
    return copy === undefined ? [] : { path: backup.absolute(path), copy: `${backup.path}/${copy}`, successors };
  });
}

/** One `refs repair --apply`. It scans, carries out one round through the gate, and scans again until nothing is left. */
export class RepairRun {
  readonly backup: Backup;
  private readonly tried = new Map<Bytes, Bytes>();
  /** The steps that were undone although all that was lost meanwhile was another process's doing. */
  private readonly proven = new Set<Bytes>();
  private readonly inheritedLosses: readonly Loss[];
  /** What rounds took away without the gate keeping its objects: they could not, or were stopped before its check. */
  private unreviewed: FormerFile[];
  /** After a round has been undone, fewer steps are tried at once until the harmful one is alone. */
  private maxSteps = Infinity;

  constructor(
    private readonly repository: Repository,
    private readonly options: RunOptions,
  ) {
    const stopped = Backup.unfinished(repository.commonDir);
    const canGoOn = stopped !== undefined && !stopped.isBeingUndone && laterWrites(stopped).length === 0;
    this.backup = canGoOn ? stopped : Backup.next(repository.commonDir);
    this.inheritedLosses = canGoOn ? [] : (stopped?.losses ?? []);
    this.unreviewed = stopped === undefined || stopped.isBeingUndone ? [] : formerFilesOf(stopped, stopped.changes);
  }

  /** `conclude` gets the last plan, which has no steps, while its scan is still open. */
  async run<T extends object>(conclude: (plan: RepairPlan) => Promise<T>): Promise<T> {
    const { repository, backup, options } = this;
    const formatBefore = configuredFormat(repository);
    try {
      const result = await this.runRounds(conclude);
      if (backup.changes.length > 0)
        await backup.append([endRecord(repository, formatBefore)], options.workspace.sharing);
      return result;
    } finally {
      if (backup.changes.length === 0) backup.remove();
    }
  }

  private async runRounds<T extends object>(conclude: (plan: RepairPlan) => Promise<T>): Promise<T> {
    const { workspace } = this.options;
    const runRound = async (scan: RepositoryScan): Promise<T | undefined> => {
      const plan = new RepairPlan(scan, { tried: this.tried, saved: this.options.saved });
      const planned = await plan.takeRound(this.maxSteps);
      const round = planned ?? (await plan.lastRound(this.unreviewed));
      // Only what was seen under the locks is acted on, so taking one means scanning again.
      if (round !== undefined && (await workspace.lock(round.changes.flatMap(({ locks }) => locks ?? []))))
        return undefined;
      if (planned === undefined) this.unreviewed = [];
      if (round !== undefined) await this.carryOut(round, scan);
      workspace.unlock();
      return round === undefined ? conclude(plan) : undefined;
    };
    for (let count = 0; count < MAX_ROUNDS; count++) {
      await nextTurn();
      const losses = [...this.inheritedLosses, ...this.backup.losses];
      const result = await withScan(this.repository, { ...this.options, losses }, runRound);
      if (result !== undefined) return result;
    }
    throw new RefstoreError('LOCKED', 'the ref store keeps changing during the repair');
  }

  private async carryOut({ gate, changes, remedies, steps }: PlannedRound, scan: RepositoryScan): Promise<void> {
    const { backup, options } = this;
    const { workspace } = options;
    const start = backup.records.length;
    const apply = async (): Promise<void> => {
      options.lease.assertHeld();
      const batch = new Batch(workspace, backup);
      await batch.prepare(
        changes,
        remedies.flatMap((remedy) => remedy.losses ?? []),
      );
      // Windows does not let a file be replaced while it is open.
      scan.close();
      await batch.commit();
    };
    const identities = steps.map(({ findings, action }) => identityOf(findings, action));
    const undo = (): Promise<void> => rollBackRound(workspace, backup, start);
    // In a busy repository some ref goes during every round, so a round that has proved harmless is not compared again.
    const isProven = identities.every((identity) => this.proven.has(identity));
    try {
      await (isProven ? apply() : gate.pass({ scratchPath: workspace.newPath(), apply, undo }));
    } catch (error) {
      if (error instanceof ConcurrentChangeError) return identities.forEach((identity) => this.proven.add(identity));
      if (!(error instanceof HarmError)) throw error;
      this.maxSteps = steps.length > 1 ? steps.length >> 1 : Infinity;
      if (steps.length === 1) this.tried.set(identities[0], `the plan was to ${steps[0].action}, but ${error.message}`);
      return;
    }
    this.maxSteps *= 2;
    if (gate.keepsLater) this.unreviewed = this.unreviewed.concat(formerFilesOf(backup, backup.changesSince(start)));
    for (const [index, step] of steps.entries()) {
      this.tried.set(identities[index], `it is still so after the repair: ${step.action}`);
      options.onStep(step);
    }
  }
}
