import { type Bytes, asciiLowerCase } from '../../io/bytes';
import { RefstoreError } from '../../io/errors';
import { Pacer, nextTurn } from '../../io/pacing';
import { brokenRefHint } from '../damage-hints';
import type { StoredRef } from '../ref';
import { HEAD, isSafeRefName, isValidRefName } from '../ref-name';
import type { RefStore } from '../ref-store';
import { qualifiedName } from '../worktree-names';
import { badNameError, checkObject } from './admission';
import type { LockedRefs } from './locked-refs';
import { NameConflicts } from './name-conflicts';
import { checkOldValue } from './old-value';
import { Step } from './step';
import { ABSENT, type RefUpdate, type Rejection, type RejectionReason, TransactionError } from './update';

/**
 * Locks every ref of a transaction and checks each update against what it finds.
 * It adds a step for the target of each symbolic ref, and one for HEAD when its branch changes.
 */
export class Planner {
  private readonly names = new Set<Bytes>();
  private readonly newNames: Step[] = [];
  private readonly pacer = new Pacer();

  constructor(
    private readonly store: RefStore,
    private readonly locked: LockedRefs,
    private readonly steps: Step[],
    /** In a batch, where the updates go that are turned down. */
    private readonly rejections: Rejection[] | undefined,
  ) {
    const repeated: Bytes[] = [];
    for (const { name } of steps) if (this.names.size === this.names.add(name).size) repeated.push(name);
    if (repeated.length > 0) throw new TransactionError(`multiple updates for ref '${repeated.sort()[0]}' not allowed`);
  }

  async lockAndCheck(): Promise<void> {
    if (this.steps.length === 0) return;
    const head = this.store.read(HEAD);
    const currentBranch = head?.kind === 'symbolic' ? head.target : undefined;
    // Steps added on the way get their turn too.
    for (const step of this.steps) {
      try {
        if (step.name === currentBranch) this.addHeadStep(step);
        const place = this.locked.locate(step.name);
        const { newValue } = step.update;
        const likelyOid = newValue?.kind === 'direct' && !step.isLogOnly ? newValue.oid : undefined;
        this.check(
          step,
          await place.transaction.lock(place.name, likelyOid).catch((error) => this.explainLockFailure(step, error)),
        );
      } catch (error) {
        this.reject(step, error);
      }
      if (this.pacer.isDue()) await nextTurn();
    }
    await this.checkNewNames();
  }

  private check(step: Step, current: StoredRef | undefined): void {
    if (current?.kind === 'broken') throw unresolvedError(step, ': reference broken');
    step.current = current;
    const startsLogFile = step.update.logOnlyFrom !== undefined && this.store.storage.habits.locksEachRef;
    if (startsLogFile && current === undefined) this.newNames.push(step);
    if (step.isLogOnly) return;
    if (current === undefined) {
      if (needsExistingRef(step.update)) throw unresolvedError(step, '', 'reference does not exist');
      this.newNames.push(step);
      return;
    }
    if (current.kind === 'symbolic' && !step.update.noDeref) return this.addTargetStep(step, current.target);
    step.oldOid = current.kind === 'direct' ? current.oid : this.resolveTarget(step, current.target);
    checkOldValue(step);
  }

  private resolveTarget({ update, requestedName }: Step, target: Bytes): Step['oldOid'] {
    const end = this.store.resolve(target);
    if (end.kind === 'broken' && update.expected !== undefined) {
      throw new TransactionError(`cannot lock ref '${requestedName}': error reading reference`);
    }
    return end.kind === 'resolved' ? end.oid : undefined;
  }

  private addTargetStep(step: Step, target: Bytes): void {
    if (!isValidRefName(target) && !isSafeRefName(target)) throw badNameError(target);
    const { update } = step;
    if (update.newValue?.kind === 'direct') checkObject(this.store.objects, target, update.newValue.oid);
    this.addStep(new Step(target, { ...update, name: target }, step), `symref '${step.name}'`);
    step.isLogOnly = true;
  }

  private addHeadStep(step: Step): void {
    const { update } = step;
    const { worktreeId } = this.store;
    const fullName = worktreeId === undefined ? 'main-worktree/HEAD' : qualifiedName(HEAD, worktreeId);
    if (step.isLogOnly || step.isReachedThrough(HEAD) || step.isReachedThrough(fullName)) return;
    // A copy leaves its source alone.
    if (update.newValue === undefined && this.steps.some((other) => other.update.successorOf === step.name)) return;
    const newValue = update.newValue?.kind === 'symbolic' ? ABSENT : update.newValue;
    const headStep = new Step(
      HEAD,
      { name: HEAD, newValue, message: update.message, createReflog: update.createReflog },
      step,
    );
    headStep.isLogOnly = true;
    this.addStep(headStep, `its referent '${step.name}'`);
  }

  private addStep(step: Step, via: Bytes): void {
    if (this.names.has(step.name)) {
      const message = `multiple updates for '${step.name}' (including one via ${via}) are not allowed`;
      throw new TransactionError(message, 'refname conflict');
    }
    this.names.add(step.name);
    this.steps.push(step);
  }

  private async checkNewNames(): Promise<void> {
    if (this.newNames.length === 0) return;
    const conflicts = new NameConflicts(this.locked, this.names);
    for (const step of this.newNames) {
      const conflict = conflicts.find(step.name, this.replacedName(step));
      if (conflict !== undefined) this.reject(step, new TransactionError(conflict, 'refname conflict'));
      if (this.pacer.isDue()) await nextTurn();
    }
  }

  /** A renamed ref is not in the way of its new name. */
  private replacedName({ update: { successorOf } }: Step): Bytes | undefined {
    if (successorOf === undefined) return undefined;
    return this.steps.find(({ name, update }) => name === successorOf && update.newValue?.kind === 'absent')?.name;
  }

  private explainLockFailure(step: Step, error: unknown): never {
    if (!(error instanceof RefstoreError) || !['LOCKED', 'REJECTED', 'IO'].includes(error.code)) throw error;
    const { code, hint } = error;
    if (!this.store.storage.habits.locksEachRef) throw new TransactionError(error.message, undefined, { code, hint });
    const prefix = `cannot lock ref '${step.requestedName}'`;
    if (code === 'REJECTED') {
      if (needsExistingRef(step.update)) throw unresolvedError(step, '', 'reference does not exist');
      const conflict = new NameConflicts(this.locked, this.names).find(step.name);
      throw new TransactionError(`${prefix}: ${conflict ?? error.message}`, 'refname conflict');
    }
    const twin = code === 'LOCKED' ? this.nameInOtherCase(step.name) : undefined;
    if (twin !== undefined) {
      throw new TransactionError(
        `${prefix}: ${error.message}`,
        'reference conflict due to case-insensitive filesystem',
        {
          hint: `'${step.name}' and '${twin}' collide on this case-insensitive filesystem. The reftable format can hold both.`,
        },
      );
    }
    const reason = code === 'LOCKED' ? 'reference already exists' : undefined;
    throw new TransactionError(`${prefix}: ${error.message}`, reason, { code, hint, cause: error });
  }

  private nameInOtherCase(name: Bytes): Bytes | undefined {
    if (this.store.repository.config.getBoolean('core.ignorecase') !== true) return undefined;
    const folded = asciiLowerCase(name);
    return [...this.names].find((other) => other !== name && asciiLowerCase(other) === folded);
  }

  private reject(step: Step, error: unknown): void {
    if (this.rejections === undefined || !(error instanceof TransactionError) || error.reason === undefined)
      throw error;
    step.isRejected = true;
    this.rejections.push({ update: step.update, reason: error.reason, message: error.message });
    this.names.delete(step.name);
    const place = this.locked.locate(step.name);
    place.transaction.drop(place.name);
  }
}

function needsExistingRef({ expected }: RefUpdate): boolean {
  return expected !== undefined && expected.kind !== 'absent';
}

function unresolvedError(step: Step, detail: Bytes, reason?: RejectionReason): TransactionError {
  const message = `cannot lock ref '${step.requestedName}': unable to resolve reference '${step.name}'${detail}`;
  if (reason !== undefined) return new TransactionError(message, reason);
  return new TransactionError(message, reason, { code: 'DAMAGED_STORE', hint: brokenRefHint(step.name) });
}
