// Gives a ref and its reflog a new name, or a second one.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import { randomSuffix } from '../os/pending-file';
import { prefixRange } from './name-range';
import { followsNameRules } from './ref-name';
import type { RefStore } from './ref-store';
import { applyUpdates } from './transaction/transaction';
import { ABSENT, type RefUpdate, TransactionError } from './transaction/update';

export interface Move {
  readonly from: Bytes;
  readonly to: Bytes;
  readonly message?: Bytes;
}

export async function copyRef(store: RefStore, move: Move): Promise<void> {
  const [copy, source] = updatesFor(move, sourceValue(store, move, 'copying'));
  await applyUpdates(store, [copy, { ...source, newValue: undefined }]);
}

export async function renameRef(store: RefStore, move: Move): Promise<void> {
  const oid = sourceValue(store, move, 'renaming');
  const { from, to } = move;
  const isNested = to.startsWith(`${from}/`) || from.startsWith(`${to}/`);
  if (!isNested || store.format.quirks.renamesIntoOwnFolder) return applyUpdates(store, updatesFor(move, oid));

  for (const { name } of drain(store.stored({ ranges: [prefixRange(`${to}/`)] }))) {
    if (name !== from) throw new TransactionError(`'${name}' exists; cannot create '${to}'`);
  }
  // A file cannot become a folder in one step. By way of a third name, a kill at any instant leaves the ref in the store.
  const stop = `refs/renaming/${randomSuffix()}`;
  const carry = (source: Bytes, target: Bytes): Promise<void> => {
    const [creation, deletion] = updatesFor({ from: source, to: target }, oid);
    return applyUpdates(store, [{ ...creation, isUnlogged: true }, deletion]);
  };
  await carry(from, stop);
  try {
    await applyUpdates(store, updatesFor({ ...move, from: stop }, oid));
  } catch (error) {
    await carry(stop, from).catch(() => store.repository.reporter.error(`'${from}' is left as '${stop}'`));
    throw error;
  }
}

function sourceValue(store: RefStore, { from, to }: Move, action: 'copying' | 'renaming'): ObjectId {
  for (const name of [from, to]) {
    if (!followsNameRules(name, {})) throw new RefstoreError('INVALID_INPUT', `invalid ref format: '${name}'`);
  }
  const source = store.read(from);
  if (source === undefined) throw new RefstoreError('NOT_FOUND', `reference does not exist: '${from}'`);
  if (store.read(to) !== undefined) throw new RefstoreError('REJECTED', `reference already exists: '${to}'`);
  if (source.kind === 'broken') throw new RefstoreError('DAMAGED_STORE', `reference is broken: '${from}'`);
  if (source.kind === 'symbolic') {
    throw new TransactionError(`refname ${from} is a symbolic ref, ${action} it is not supported`);
  }
  return source.oid;
}

/** The new name comes first: where the two are in different worktrees' stores, those commit in this order. */
function updatesFor({ from, to, message }: Move, oid: ObjectId): [RefUpdate, RefUpdate] {
  const value = { kind: 'direct', oid } as const;
  return [
    { name: to, expected: ABSENT, newValue: value, noDeref: true, message, successorOf: from },
    { name: from, expected: value, newValue: ABSENT, noDeref: true, message },
  ];
}
