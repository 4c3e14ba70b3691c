// Gives a ref and its reflog a new name, or a second one.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import { randomSuffix } from '../os/pending-file';
import { listWorktrees } from '../repository/worktrees';
import { shellCommand } from '../text/shell-words';
import { warnOnFailure } from './backend';
import { isUnlistedName, likelyFullName } from './name-lookup';
import { prefixRange } from './name-range';
import { HEAD, STASH, followsNameRules } from './ref-name';
import type { RefStore } from './ref-store';
import { applyUpdates } from './transaction/transaction';
import { ABSENT, type RefUpdate, TransactionError } from './transaction/update';

export interface Move {
  readonly from: Bytes;
  readonly to: Bytes;
  readonly message?: Bytes;
}

export async function copyRef(store: RefStore, move: Move): Promise<void> {
  const [creation, deletion] = updatesFor(move, sourceValue(store, move, 'copying'));
  await applyUpdates(store, [creation, { ...deletion, newValue: undefined }]);
}

export async function renameRef(store: RefStore, move: Move): Promise<void> {
  const { from, to } = move;
  const { renamesAsCopy, renamesIntoOwnFolder } = store.format.quirks;
  const oid = sourceValue(store, move, renamesAsCopy ? 'copying' : 'renaming');
  if (isUnlistedName(to)) {
    const message = `refusing to rename '${from}' to '${to}', which is outside refs/ and would not keep its objects`;
    throw new RefstoreError('INVALID_INPUT', message, { hint: `Did you mean '${likelyFullName(to, from)}'?` });
  }
  const obstacle = conflictingRef(store, move);
  if (obstacle !== undefined) throw new TransactionError(`'${obstacle}' exists; cannot create '${to}'`);

  // Git never tells the hook of the new name.
  const [creation, deletion] = updatesFor(move, oid);
  const updates = [
    { ...creation, isUnannounced: true, logsDeletionFirst: renamesAsCopy },
    { ...deletion, isUnannounced: renamesAsCopy },
  ] as const;
  const isNested = to.startsWith(`${from}/`) || from.startsWith(`${to}/`);
  await (isNested && !renamesIntoOwnFolder ? renameInTwoSteps(store, oid, ...updates) : applyUpdates(store, updates));
  warnOnFailure(store.repository.reporter, () => warnOfHeadsLeftBehind(store, move));
}

/** A file cannot become a folder in one step. By way of a third name, a kill at any instant leaves the ref in the store. */
async function renameInTwoSteps(
  store: RefStore,
  oid: ObjectId,
  creation: RefUpdate,
  deletion: RefUpdate,
): Promise<void> {
  const from = deletion.name;
  const temporary = `refs/renaming/${randomSuffix()}`;
  const [createTemporary] = updatesFor({ from, to: temporary }, oid);
  const [recreateSource, deleteTemporary] = updatesFor({ from: temporary, to: from }, oid);
  const dropTemporary = { ...deleteTemporary, isUnannounced: true };
  await applyUpdates(store, [{ ...createTemporary, isUnlogged: true, isUnannounced: true }, deletion]);
  try {
    await applyUpdates(store, [{ ...creation, successorOf: temporary }, dropTemporary]);
  } catch (error) {
    await applyUpdates(store, [{ ...recreateSource, isUnlogged: true }, dropTemporary]).catch(() =>
      store.repository.reporter.error(`'${from}' is left as '${temporary}'`),
    );
    throw error;
  }
}

/** Makes git's checks of both names, in git's order, and returns the value to move. */
function sourceValue(store: RefStore, { from, to }: Move, action: 'copying' | 'renaming'): ObjectId {
  for (const name of [from, to]) {
    if (followsNameRules(name, {})) continue;
    const hint = isUnlistedName(name) ? `Give the full name, such as '${likelyFullName(name, from)}'.` : undefined;
    throw new RefstoreError('INVALID_INPUT', `invalid ref format: '${name}'`, { hint });
  }
  const source = store.read(from);
  if (source === undefined || (source.kind === 'symbolic' && store.resolveOid(from) === undefined)) {
    const hint = isUnlistedName(from) ? `Give the full name, such as '${likelyFullName(from)}'.` : undefined;
    throw new RefstoreError('NOT_FOUND', `reference does not exist: '${from}'`, { hint });
  }
  if (store.read(to) !== undefined) throw new RefstoreError('REJECTED', `reference already exists: '${to}'`);
  if (source.kind === 'broken') throw new RefstoreError('DAMAGED_STORE', `reference is broken: '${from}'`);
  if (source.kind === 'symbolic') {
    throw new TransactionError(`refname ${from} is a symbolic ref, ${action} it is not supported`);
  }
  return source.oid;
}

/**
 * A ref other than the one being renamed whose name is a folder of the new name, or lies in it. The transaction checks
 * this again under its locks, but git finds it before any hook runs, and words it differently.
 */
function conflictingRef(store: RefStore, { from, to }: Move): Bytes | undefined {
  for (let slash = to.indexOf('/'); slash >= 0; slash = to.indexOf('/', slash + 1)) {
    const folder = to.slice(0, slash);
    if (folder !== from && folder.includes('/') && store.read(folder) !== undefined) return folder;
  }
  for (const { name } of drain(store.stored({ ranges: [prefixRange(`${to}/`)] }))) {
    if (name !== from) return name;
  }
  return undefined;
}

/** The new name comes first: where the two are in different worktrees' stores, those commit in this order. */
function updatesFor({ from, to, message }: Move, oid: ObjectId): [creation: RefUpdate, deletion: RefUpdate] {
  const value = { kind: 'direct', oid } as const;
  // Each entry of the stash's reflog is a stash, so a move to or from it must not add one.
  const isUnlogged = from === STASH || to === STASH;
  return [
    { name: to, expected: ABSENT, newValue: value, noDeref: true, message, successorOf: from, isUnlogged },
    { name: from, expected: value, newValue: ABSENT, noDeref: true, message },
  ];
}

/** The next commit in such a worktree would start a new history under the old name. */
function warnOfHeadsLeftBehind(store: RefStore, { from, to }: Move): void {
  const { reporter } = store.repository;
  for (const { id, isCurrent, path, gitDir } of listWorktrees(store.repository)) {
    const end = store.seenFrom(id).resolve(HEAD);
    if (end.kind !== 'unborn' || end.name !== from) continue;
    const [where, options] = isCurrent ? ['', []] : [` in '${path ?? gitDir}'`, [`--git-dir=${gitDir}`]];
    reporter.warning(`HEAD${where} still points to '${from}', which no longer exists`);
    reporter.hint(`To follow the rename: ${shellCommand('refstore', ...options, 'symbolic-ref', HEAD, to)}`);
  }
}
