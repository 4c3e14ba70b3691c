// The checks on a single update, in git's words: its name, its new object, and the old value that it expects.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import type { ObjectType } from '../../objects/object';
import type { ObjectStore } from '../../objects/object-store';
import type { Repository } from '../../repository/repository';
import { type RefName, isBranch, isPseudoRef, isSafeRefName, isValidRefName } from '../ref-name';
import type { Step } from './step';
import { type RefUpdate, TransactionError } from './update';

/** A malformed name may be deleted, but not given an object. */
export function checkedName({ name, newValue, logOnlyFrom }: RefUpdate): RefName {
  if (isPseudoRef(name)) throw new TransactionError(`refusing to update pseudoref '${name}'`);
  if (newValue?.kind === 'direct' ? isValidRefName(name) : isSafeRefName(name)) return name as RefName;
  throw badNameError(name, logOnlyFrom === undefined ? 'ref' : 'reflog');
}

export function badNameError(name: Bytes, what = 'ref'): TransactionError {
  return new TransactionError(`refusing to update ${what} with bad name '${name}'`, undefined, {
    code: 'INVALID_INPUT',
  });
}

/** The object must exist, and be a commit if the ref is a branch. */
export function checkObject(objects: ObjectStore, name: Bytes, oid: ObjectId): ObjectType {
  const type = objects.parsedTypeOf(oid);
  if (type === 'commit' || (type !== undefined && !isBranch(name))) return type;
  const message =
    type === undefined
      ? `trying to write ref '${name}' with nonexistent object ${oid}`
      : `trying to write non-commit object ${oid} to branch '${name}'`;
  throw new TransactionError(message, 'invalid new value provided');
}

/** While a push is being checked, its objects are set apart and may yet be thrown away, so no ref may point to them. */
export function checkNotQuarantined({ env }: Repository): void {
  if (env.GIT_QUARANTINE_PATH !== undefined)
    throw new TransactionError('ref updates forbidden inside quarantine environment');
}

/** Compares a ref that exists with the value that its update expects. `target` is that of a symbolic one. */
export function checkOldValue(step: Step, target: Bytes | undefined): void {
  const { expected } = step.update;
  if (expected === undefined || (expected.kind === 'direct' && step.oldOid === expected.oid)) return;
  const { oldOid, requestedName } = step;
  const prefix = `cannot lock ref '${requestedName}'`;
  if (expected.kind === 'absent') {
    const what = oldOid === undefined ? 'dangling symref' : 'reference';
    throw new TransactionError(`${prefix}: ${what} already exists`, 'reference already exists');
  }
  if (expected.kind === 'direct') {
    throw oldOid === undefined
      ? new TransactionError(`${prefix}: reference is missing but expected ${expected.oid}`, 'reference does not exist')
      : new TransactionError(`${prefix}: is at ${oldOid} but expected ${expected.oid}`, 'incorrect old value provided');
  }
  if (target === undefined) {
    throw new TransactionError(
      `${prefix}: expected symref with target '${expected.target}': but is a regular ref`,
      'expected symref but found regular ref',
    );
  }
  if (target !== expected.target) {
    throw new TransactionError(
      `verifying symref target: '${requestedName}': is at ${target} but expected ${expected.target}`,
      'incorrect old value provided',
    );
  }
}
