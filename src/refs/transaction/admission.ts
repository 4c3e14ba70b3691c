// What can be said about an update before anything is locked.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import type { ObjectType } from '../../objects/object';
import type { ObjectStore } from '../../objects/object-store';
import type { Repository } from '../../repository/repository';
import { type RefName, isBranch, isPseudoRef, isSafeRefName, isValidRefName } from '../ref-name';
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

export function checkObject(objects: ObjectStore, name: Bytes, oid: ObjectId): ObjectType {
  const type = objects.parsedTypeOf(oid);
  if (type === 'commit' || (type !== undefined && !isBranch(name))) return type;
  const message =
    type === undefined
      ? `trying to write ref '${name}' with nonexistent object ${oid}`
      : `trying to write non-commit object ${oid} to branch '${name}'`;
  throw new TransactionError(message, 'invalid new value provided');
}

export function checkNotQuarantined({ env }: Repository): void {
  if (env.GIT_QUARANTINE_PATH !== undefined)
    throw new TransactionError('ref updates forbidden inside quarantine environment');
}
