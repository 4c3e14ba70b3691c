// Decides what a restore does with each ref that differs from the saved store.
import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import { linesIn, ScratchFile } from '../os/scratch-file';
import { FolderConflicts } from '../refs/name-collisions';
import { ALL_NAMES } from '../refs/name-range';
import type { SoundRef } from '../refs/ref';
import { HEAD, isBranch, RECOVERED } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { qualifiedName } from '../refs/worktree-names';
import { type ComparedStores, pairStores, type RefSelection, warnOfUnmatchedPatterns } from './diff';

/** Earlier restores and repairs have put there what nothing else reaches. */
const NEVER_PRUNED = `${RECOVERED}/`;

export interface RestoreStep {
  /** Within its worktree's store. */
  readonly name: Bytes;
  readonly current: SoundRef | undefined;
  readonly saved: SoundRef | undefined;
}

export interface RestoreRequest extends RefSelection {
  /** Also delete the refs that the saved store lacks. */
  readonly prune: boolean;
  onStep(step: RestoreStep, worktreeId: Bytes | undefined): void;
  /** Gets each reason why the plan cannot be carried out. */
  onObstacle(message: Bytes): void;
}

/** The steps for the shared store, or for one linked worktree's. */
export interface StorePlan {
  readonly worktreeId: Bytes | undefined;
  /** Whether a ref to delete is in the way of one to create, as `a` is of `a/b`. */
  readonly mustDeleteFirst: boolean;
  /** In name order. */
  steps(): Iterable<RestoreStep>;
}

/** A ref that only one side has, and what the restore does with it. */
interface OneSided {
  readonly name: Bytes;
  readonly fate: 'created' | 'deleted' | 'stays';
}

/** The steps wait in a temporary file, so that what is carried out is what was shown, however many there are. */
export class RestorePlan {
  readonly stores: StorePlan[] = [];
  stepCount = 0;
  obstacleCount = 0;
  private readonly file = new ScratchFile();

  constructor(
    readonly store: RefStore,
    readonly saved: RefStore,
    private readonly request: RestoreRequest,
    /** Gives the object itself if it is missing, or else one that it needs and that is. */
    readonly findGap: (oid: ObjectId) => ObjectId | undefined,
  ) {}

  async make(): Promise<void> {
    const { store, saved, request } = this;
    warnOfUnmatchedPatterns(saved, store, request.patterns);
    const pairs = pairStores(saved, store, request);
    const headTargets = new Set(pairs.flatMap((pair) => headTargetAfterRestore(pair) ?? []));
    for (const pair of pairs) {
      if (pair.current === undefined) await this.warnOfLostWorktree(pair);
      else if (pair.saved !== undefined) this.stores.push(await this.planStore(pair, headTargets));
    }
    // A store that a migration has just left reads as empty.
    for (const { repository } of [store, saved]) repository.assertFormatUnchanged();
  }

  close(): void {
    this.file.close();
  }

  private async warnOfLostWorktree(pair: ComparedStores): Promise<void> {
    for await (const { name } of pair.refDifferences()) {
      const message = `'${qualifiedName(name, pair.worktreeId)}' is not restored: its worktree does not exist`;
      this.store.repository.reporter.warning(message);
    }
  }

  private async planStore(pair: ComparedStores, headTargets: ReadonlySet<Bytes>): Promise<StorePlan> {
    const { worktreeId } = pair;
    const conflicts = new FolderConflicts<OneSided>();
    let mustDeleteFirst = false;
    // A ref outside the selection can still be in the way of one inside.
    for await (const { name, before: saved, after: current } of pair.refDifferencesIn(ALL_NAMES)) {
      const isTaken = pair.selects(name) && (saved !== undefined || this.isPruned(name, headTargets));
      if (saved === undefined || (current === undefined && isTaken)) {
        const ref: OneSided = { name, fate: saved !== undefined ? 'created' : isTaken ? 'deleted' : 'stays' };
        for (const folder of conflicts.add(ref)) {
          const [created, other] = ref.fate === 'created' ? [ref, folder] : [folder, ref];
          if (created.fate !== 'created') continue;
          if (other.fate === 'deleted') mustDeleteFirst = true;
          else this.refuse(created.name, worktreeId, `'${other.name}' is in its way; rename or prune that`);
        }
      }
      if (!isTaken) continue;
      if (saved?.kind === 'broken') this.refuse(name, worktreeId, 'it is broken in the saved store');
      else if (current?.kind === 'broken')
        this.refuse(name, worktreeId, "it is broken here; 'refstore refs repair --from' mends that");
      else this.add({ name, current, saved }, worktreeId);
    }
    const section = this.file.endSection();
    function* steps(): Generator<RestoreStep, void> {
      for (const line of linesIn(section)) yield JSON.parse(line) as RestoreStep;
    }
    return { worktreeId, mustDeleteFirst, steps };
  }

  private isPruned(name: Bytes, headTargets: ReadonlySet<Bytes>): boolean {
    if (!this.request.prune || name === HEAD || name.startsWith(NEVER_PRUNED)) return false;
    if (headTargets.has(name)) this.store.repository.reporter.warning(`'${name}' is not pruned: a HEAD is on it`);
    return !headTargets.has(name);
  }

  private add(step: RestoreStep, worktreeId: Bytes | undefined): void {
    const { name, saved } = step;
    const problem = saved?.kind === 'direct' ? this.problemWithObject(name, saved.oid) : undefined;
    if (problem !== undefined) return this.refuse(name, worktreeId, problem);
    this.stepCount++;
    this.file.write(`${JSON.stringify(step)}\n`);
    this.request.onStep(step, worktreeId);
  }

  private problemWithObject(name: Bytes, oid: ObjectId): Bytes | undefined {
    const gap = this.findGap(oid);
    if (gap !== undefined)
      return gap === oid ? `its object ${oid} is missing` : `${oid} needs the missing object ${gap}`;
    return isBranch(name) && this.store.objects.typeOf(oid) !== 'commit' ? `${oid} is not a commit` : undefined;
  }

  private refuse(name: Bytes, worktreeId: Bytes | undefined, problem: Bytes): void {
    this.obstacleCount++;
    this.request.onObstacle(`cannot restore '${qualifiedName(name, worktreeId)}': ${problem}`);
  }
}

function headTargetAfterRestore(pair: ComparedStores): Bytes | undefined {
  if (pair.current === undefined) return undefined;
  const head = (pair.selects(HEAD) ? pair.saved?.read(HEAD) : undefined) ?? pair.current.read(HEAD);
  return head?.kind === 'symbolic' ? head.target : undefined;
}
