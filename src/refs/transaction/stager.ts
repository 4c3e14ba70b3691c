import type { Bytes } from '../../base/bytes';
import { drain } from '../../base/cursor';
import type { ObjectId } from '../../base/object-id';
import { committerIdentity } from '../../repository/identity';
import { HEAD, type RefName, isValidRefName } from '../ref-name';
import type { RefStore } from '../ref-store';
import { normalizeReflogMessage, startsReflogFor } from '../reflog-policy';
import type { LockedRefs, RefPlace } from './locked-refs';
import type { Planner } from './planner';
import type { Step } from './step';
import { ABSENT, type UpdateValue, idOfValue } from './update';

/** Turns checked steps into changes to refs and reflogs in the backends' transactions. */
export class Stager {
  private readonly startsReflog: (name: Bytes) => boolean;
  private readonly nullId: ObjectId;
  private identity: ReturnType<typeof committerIdentity> | undefined;
  private positions: Map<Bytes, number> | undefined;

  constructor(
    private readonly store: RefStore,
    private readonly locked: LockedRefs,
    private readonly steps: readonly Step[],
  ) {
    this.startsReflog = startsReflogFor(store.repository);
    this.nullId = store.repository.hash.nullId;
  }

  async stage(planner: Planner): Promise<void> {
    if (this.steps.every((step) => step.update.newValue === undefined && !step.isLogOnly)) return;
    const failed = this.shareOutcomes();
    await planner.forEachStep((step, place) => {
      const { newValue } = step.update;
      if (failed.size > 0 && failed.has(step) && !this.isLoggedDespiteFailure(step)) return;
      if (step.isLogOnly) {
        if (newValue !== undefined || this.store.format.quirks.logsVerification) this.log(step, place);
      } else if (newValue?.kind === 'absent') this.delete(step, place);
      else if (newValue !== undefined) this.write(step, place, newValue);
    });
  }

  /**
   * One update can lead to several steps, through symbolic refs and HEAD. This gives them all the old value of the ref
   * at the end of the chain, and returns the steps of every update that was rejected.
   */
  private shareOutcomes(): Set<Step> {
    const { logsValueOfBadName } = this.store.format.quirks;
    const failed = new Set<Step>();
    for (const step of this.steps) {
      if (step.isRejected) failed.add(step);
      if (step.isLogOnly) continue;
      for (let cause = step.cause; cause !== undefined; cause = cause.cause) {
        cause.oldOid = logsValueOfBadName || isValidRefName(step.name) ? step.oldOid : undefined;
        if (step.isRejected) failed.add(cause);
      }
    }
    for (const step of this.steps) {
      if (!step.isLogOnly || step.cause === undefined) continue;
      step.oldOid = step.cause.oldOid;
      if (failed.has(step.cause)) failed.add(step);
    }
    return failed;
  }

  /** Git logs a rejected update for the symbolic refs that led to it. We do so only where that claims no move. */
  private isLoggedDespiteFailure({ name, update, oldOid, isRejected }: Step): boolean {
    return !isRejected && name !== HEAD && update.newValue?.kind === 'absent' && oldOid === undefined;
  }

  private write(step: Step, place: RefPlace, value: Exclude<UpdateValue, { kind: 'absent' }>): void {
    const { transaction, name } = place;
    if (value.kind === 'symbolic') {
      transaction.setRef(name, { kind: 'symbolic', name, target: value.target });
    } else {
      if (step.found === 'direct' && step.oldOid === value.oid) return;
      transaction.setRef(name, {
        kind: 'direct',
        name,
        oid: value.oid,
        peeled: step.isPlainObject ? null : this.store.objects.peeledValue(value.oid),
      });
    }
    if (step.update.history !== undefined) transaction.replaceReflog(name, step.update.history);
    if (step.update.successorOf === undefined) this.log(step, place);
    else this.continueReflog(step, place, step.update.successorOf);
  }

  private delete(step: Step, place: RefPlace): void {
    const { deletesMissingRefs, keepsReflogOfDeletedSymref } = this.store.format.quirks;
    if (step.found === undefined && !deletesMissingRefs) return;
    const { transaction, name } = place;
    transaction.deleteRef(name);
    if (step.found === 'symbolic' && keepsReflogOfDeletedSymref) this.log(step, place);
    else transaction.deleteReflog(name);
  }

  private continueReflog(step: Step, place: RefPlace, source: Bytes): void {
    const hasHistory = this.store.hasReflog(source);
    if (hasHistory) this.copyReflog(source as RefName, place);
    step.oldOid = idOfValue(step.update.newValue, this.nullId);
    if (!step.update.logsDeletionFirst) return this.log(step, place, hasHistory);
    this.log(step, place, true, ABSENT);
    step.oldOid = this.nullId;
    this.log(step, place, true);
  }

  private copyReflog(source: RefName, { transaction, name }: RefPlace): void {
    const from = this.locked.locate(source);
    if (from.transaction === transaction && transaction.copyReflog) transaction.copyReflog(name, from.name);
    else transaction.replaceReflog(name, [...drain(this.store.reflog(source, 'oldest-first'))]);
  }

  private log(step: Step, place: RefPlace, isForced = step.update.createReflog, newValue = step.update.newValue): void {
    if (step.update.isUnlogged) return;
    const { transaction, name } = place;
    if (!isForced && !this.startsReflog(step.name) && !transaction.hasReflog(name)) return;
    const { message } = step.update;
    const newOid =
      newValue?.kind === 'symbolic' ? this.valueOfTarget(step, newValue.target) : idOfValue(newValue, this.nullId);
    if (newOid === undefined) return;
    const { name: committer, email, time, zone } = (this.identity ??= committerIdentity(this.store.repository));
    transaction.appendReflog(name, {
      oldOid: step.update.logOnlyFrom ?? step.oldOid ?? this.nullId,
      newOid,
      name: committer,
      email,
      time,
      zone,
      message: message === undefined ? '' : normalizeReflogMessage(message),
    });
  }

  private valueOfTarget(step: Step, target: Bytes): ObjectId | undefined {
    if (this.store.format.quirks.logsEarlierUpdates) {
      const positions = (this.positions ??= new Map(this.steps.map(({ name }, position) => [name, position])));
      const position = positions.get(target) ?? Infinity;
      const earlier = position < (positions.get(step.name) ?? 0) ? this.steps[position] : undefined;
      const value = earlier?.isLogOnly === false && !earlier.isRejected ? earlier.update.newValue : undefined;
      if (value?.kind === 'direct') return value.oid;
      if (earlier !== undefined && value?.kind === 'symbolic') return this.valueOfTarget(earlier, value.target);
    }
    return this.store.resolveOid(target);
  }
}
