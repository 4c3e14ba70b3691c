import type { Step } from './step';
import { TransactionError } from './update';

/** Compares a locked ref with the value that its update expects. */
export function checkOldValue({ update: { expected }, current, oldOid, requestedName }: Step): void {
  if (expected === undefined) return;
  const prefix = `cannot lock ref '${requestedName}'`;
  if (expected.kind === 'absent') {
    if (current === undefined) return;
    const what = oldOid === undefined ? 'dangling symref' : 'reference';
    throw new TransactionError(`${prefix}: ${what} already exists`, 'reference already exists');
  }
  if (expected.kind === 'direct') {
    if (oldOid === expected.oid) return;
    throw oldOid === undefined
      ? new TransactionError(`${prefix}: reference is missing but expected ${expected.oid}`, 'reference does not exist')
      : new TransactionError(`${prefix}: is at ${oldOid} but expected ${expected.oid}`, 'incorrect old value provided');
  }
  if (current?.kind !== 'symbolic') {
    throw new TransactionError(
      `${prefix}: expected symref with target '${expected.target}': but is a regular ref`,
      'expected symref but found regular ref',
    );
  }
  if (current.target !== expected.target) {
    throw new TransactionError(
      `verifying symref target: '${requestedName}': is at ${current.target} but expected ${expected.target}`,
      'incorrect old value provided',
    );
  }
}
