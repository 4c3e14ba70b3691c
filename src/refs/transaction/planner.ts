import { asciiLowerCase, type Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { NameOrder } from '../../base/sort-by-name';
import { forEachPaced, nextTurn, Pacer } from '../../os/pacing';
import type { BackendTransaction } from '../backend';
import type { BrokenRef, StoredRef, SymbolicRef } from '../ref';
import { HEAD, type RefName, staysInStore } from '../ref-name';
import type { RefStore } from '../ref-store';
import { nameFromAnyWorktree } from '../worktree-names';
import { explainLockFailure, needsExistingRef, unresolvedError } from './lock-failure';
import type { LockedRefs, RefPlace } from './locked-refs';
import { NameConflicts } from './name-conflicts';
import { Step } from './step';
import { ABSENT, type Rejection, TransactionError } from './update';
import { badNameError, checkObject, checkOldValue } from './update-checks';

/** Where each ref has its own lock, the store gets ready for this many while as many are being taken. */
const LOCK_GROUP_SIZE = 256;

/** What was found under a name. Of a direct ref, only the id is kept, since a transaction may hold very many. */
type FoundValue = ObjectId | SymbolicRef | BrokenRef | undefined;

function valueOf(ref: StoredRef | undefined): FoundValue {
  return ref?.kind === 'direct' ? ref.oid : ref;
}

/**
 * Locks every ref of a transaction and checks each update against what it finds.
 * It adds a step for the target of each symbolic ref, and one for HEAD when its branch changes.
 */
export class Planner {
  private readonly order: NameOrder;
  private knownNames: Set<Bytes> | undefined;
  /** The steps that create a ref, whose names may conflict with others. */
  private readonly newNames: Step[] = [];
  private readonly pacer = new Pacer();
  private conflicts: NameConflicts | undefined;
  private readonly checksLowerCase: boolean;
  private mayConflict = false;
  private hasOneLock = false;
  private currentBranch: Bytes | undefined;

  constructor(
    private readonly store: RefStore,
    private readonly locked: LockedRefs,
    private readonly steps: Step[],
    /** In a batch, where the updates go that are turned down. */
    private readonly rejections: Rejection[] | undefined,
  ) {
    this.checksLowerCase =
      store.format.quirks.checksLowerCaseName && store.repository.config.getBoolean('core.ignorecase') === true;
    this.order = new NameOrder(steps.map(({ name }) => name));
    const { repeated } = this.order;
    if (repeated !== undefined) throw new TransactionError(`multiple updates for ref '${repeated}' not allowed`);
  }

  async lockAndCheck(): Promise<void> {
    const { steps } = this;
    if (steps.length === 0) return;
    const head = this.store.read(HEAD);
    this.currentBranch = head?.kind === 'symbolic' ? head.target : undefined;
    const requested = steps.length;
    this.hasOneLock = this.locked.locate(steps[0].name).transaction.lockStore !== undefined;
    if (this.hasOneLock) await this.checkUnderOneLock();
    // Steps that are added on the way get their turn too.
    for (let start = this.hasOneLock ? requested : 0; start < steps.length;) {
      const group = steps.slice(start, (start = Math.min(start + LOCK_GROUP_SIZE, steps.length)));
      await this.lockGroup(group, steps.slice(start, start + LOCK_GROUP_SIZE));
    }
    if (this.mayConflict || steps.slice(requested).some(({ name }) => name !== HEAD)) await this.checkNewNames();
  }

  /** Visits all steps in the order that the store takes most cheaply, each with the place of its ref. */
  async forEachStep(visit: (step: Step, place: RefPlace) => void): Promise<void> {
    const { steps, order, locked } = this;
    const sorted = this.hasOneLock ? order.indexes : [];
    await forEachPaced(sorted, (index) => visit(steps[index], locked.locate(order.names[index] as RefName)));
    await forEachPaced(steps.slice(sorted.length), (step) => visit(step, locked.locate(step.name)));
  }

  /** The names of the steps that have not been rejected. A transaction on refs that all exist seldom needs them. */
  private get names(): Set<Bytes> {
    return (this.knownNames ??= new Set(this.order.names));
  }

  private async lockGroup(group: readonly Step[], nextGroup: readonly Step[]): Promise<void> {
    const gettingReady = nextGroup.length > 0 ? this.locked.expect(nextGroup.map(({ name }) => name)) : undefined;
    try {
      for (const step of group) {
        try {
          this.addHeadStep(step);
          this.check(step, await this.lock(step));
        } catch (error) {
          this.reject(step, error);
        }
        if (this.pacer.isDue()) await nextTurn();
      }
    } finally {
      await gettingReady;
    }
  }

  private async lock(step: Step): Promise<FoundValue> {
    const { transaction, name } = this.locked.locate(step.name);
    const { newValue } = step.update;
    let current;
    try {
      current = await transaction.lock(name, newValue?.kind === 'direct' && !step.isLogOnly ? newValue.oid : undefined);
    } catch (error) {
      throw explainLockFailure(error, step, { store: this.store, locked: this.locked, names: this.names });
    }
    if (current === undefined) this.notePossibleConflict(step.name);
    return valueOf(current);
  }

  /**
   * Looks for a conflict with a new name while that part of the store is in memory. Only if there is one does
   * `checkNewNames` go through the updates in their own order, which decides the one to blame.
   */
  private notePossibleConflict(name: RefName): void {
    this.conflicts ??= new NameConflicts(this.locked, this.names);
    this.mayConflict ||= this.conflicts.isObstructed(name) || this.lowerCaseTwinOf(name) !== undefined;
  }

  /** A disk that ignores case keeps loose refs from conflicting in another case, but not from doing so with packed ones. */
  private lowerCaseTwinOf(name: RefName): RefName | undefined {
    const twin = this.checksLowerCase ? asciiLowerCase(name) : name;
    return twin === name ? undefined : (twin as RefName);
  }

  /**
   * Where one lock covers a whole store, its refs are read in name order, which visits each block once.
   * They are checked in the order given, which decides the one to blame.
   */
  private async checkUnderOneLock(): Promise<void> {
    const { order, locked } = this;
    const steps = [...this.steps];
    const held = new Set<BackendTransaction>();
    const firstSteps = steps.filter(({ name }) => held.size < held.add(locked.locate(name).transaction).size);
    for (const step of firstSteps) await this.lock(step);
    const values = new Array<FoundValue>(steps.length);
    await forEachPaced(order.indexes, (index) => {
      const name = order.names[index] as RefName;
      const place = locked.locate(name);
      if ((values[index] = valueOf(place.transaction.read(place.name))) === undefined) this.notePossibleConflict(name);
    });
    await forEachPaced(steps, (step, index) => {
      try {
        this.addHeadStep(step);
        this.check(step, values[index]);
      } catch (error) {
        this.reject(step, error);
      }
    });
  }

  private check(step: Step, value: FoundValue): void {
    if (value === undefined) this.checkAbsent(step);
    else if (typeof value === 'string') this.checkDirect(step, value);
    else if (value.kind === 'symbolic') this.checkSymbolic(step, value.target);
    else throw unresolvedError(step, ': reference broken');
    step.isChecked = true;
  }

  private checkAbsent(step: Step): void {
    const startsReflog = step.update.logOnlyFrom !== undefined && this.store.format.quirks.checksNameOfNewReflog;
    if (step.isLogOnly && !startsReflog) return;
    if (!step.isLogOnly && needsExistingRef(step.update)) throw unresolvedError(step, '', 'reference does not exist');
    this.newNames.push(step);
  }

  private checkDirect(step: Step, oid: ObjectId): void {
    step.found = 'direct';
    if (step.isLogOnly) return;
    step.oldOid = oid;
    checkOldValue(step, undefined);
  }

  private checkSymbolic(step: Step, target: Bytes): void {
    step.found = 'symbolic';
    if (step.isLogOnly) return;
    if (!step.update.noDeref) return this.addTargetStep(step, target);
    step.oldOid = this.resolveTarget(step, target);
    checkOldValue(step, target);
  }

  private resolveTarget({ update, requestedName }: Step, target: Bytes): ObjectId | undefined {
    const end = this.store.resolve(target);
    if (end.kind === 'broken' && update.expected !== undefined) {
      throw new TransactionError(`cannot lock ref '${requestedName}': error reading reference`);
    }
    return end.kind === 'resolved' ? end.oid : undefined;
  }

  private addTargetStep(step: Step, target: Bytes): void {
    if (!staysInStore(target)) throw badNameError(target);
    const { update } = step;
    if (update.newValue?.kind === 'direct') checkObject(this.store.objects, target, update.newValue.oid);
    this.addStep(new Step(target, { ...update, name: target }, step), `symref '${step.name}'`);
    step.isLogOnly = true;
  }

  /** An update of the current branch is logged for HEAD too, unless it came by way of HEAD anyway. */
  private addHeadStep(step: Step): void {
    if (step.name !== this.currentBranch) return;
    const { update } = step;
    const fullName = nameFromAnyWorktree(HEAD, this.store.worktreeId);
    if (step.isLogOnly || step.isReachedThrough(HEAD) || step.isReachedThrough(fullName)) return;
    // The source of a copy is only verified, which must not add an entry to HEAD's reflog.
    if (update.newValue === undefined && this.steps.some((other) => other.update.successorOf === step.name)) return;
    const newValue = update.newValue?.kind === 'symbolic' ? ABSENT : update.newValue;
    const headStep = new Step(
      HEAD,
      { name: HEAD, newValue, expected: update.expected, message: update.message, createReflog: update.createReflog },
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
    const twinConflicts = new NameConflicts(this.locked.nested, this.names);
    await forEachPaced(this.newNames, (step) => {
      const replaced = this.replacedName(step);
      const twin = step.update.successorOf === undefined ? this.lowerCaseTwinOf(step.name) : undefined;
      const conflict = conflicts.find(step.name, replaced) ?? (twin && twinConflicts.find(twin));
      if (conflict !== undefined) this.reject(step, new TransactionError(conflict, 'refname conflict'));
    });
  }

  /** A renamed ref is not in the way of its new name. */
  private replacedName({ update: { successorOf } }: Step): Bytes | undefined {
    if (successorOf === undefined) return undefined;
    return this.steps.find(({ name, update }) => name === successorOf && update.newValue?.kind === 'absent')?.name;
  }

  /** In a batch, an update that git would turn down by itself fails alone. Any other failure ends the transaction. */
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
