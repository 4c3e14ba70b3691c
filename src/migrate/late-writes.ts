// Brings what was written to an old store after the last catch-up into the new one, which is in use by then.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { sleep } from '../os/pacing';
import { randomSuffix } from '../os/pending-file';
import type { BackendTransaction, RefBackend } from '../refs/backend';
import {
  countChanges,
  isSameEntry,
  type StoredRefChange,
  type ReflogChange,
  type StoreChanges,
} from '../refs/migration/changes';
import type { LateChanges } from '../refs/migration/migrator';
import type { SoundRef } from '../refs/ref';
import { HEAD, isValidRefName, RECOVERED, type RefName } from '../refs/ref-name';
import { NameConflicts } from '../refs/transaction/name-conflicts';
import { qualifiedName } from '../refs/worktree-names';
import { applyChanges } from './apply-changes';
import { LOCK_TIMEOUT_MS } from './foreign-locks';
import { type LiveStore, reconcile } from './reconcile';
import { globalLockOf, type MigrationRun, type StorePair } from './run';
import type { Workspace } from './workspace';

const RETRY_MS = 2;

async function lockStore(backend: RefBackend): Promise<BackendTransaction> {
  for (const deadline = Date.now() + LOCK_TIMEOUT_MS; ;) {
    const transaction = backend.begin();
    try {
      await transaction.lock(HEAD);
      return transaction;
    } catch (error) {
      transaction.release();
      if (!(error instanceof RefstoreError) || error.code !== 'LOCKED' || Date.now() > deadline) throw error;
    }
    // With reftable.lockTimeout=0, the transaction itself does not wait.
    await sleep(RETRY_MS);
  }
}

function liveStoreOf(backend: RefBackend, transaction: BackendTransaction): LiveStore {
  const existing = {
    exists: (name: RefName) => transaction.read(name) !== undefined,
    firstRefUnder: (name: Bytes) => transaction.firstNameUnder(`${name}/`),
  };
  return {
    read: (name) => transaction.read(name as RefName),
    isBlocked: (name) => new NameConflicts(existing, new Set()).find(name as RefName) !== undefined,
    reflog: (name) => drain(backend.reflog(name as RefName, 'newest-first')),
  };
}

/** A late drop or expiry takes from a reflog only what was copied to it, and leaves what the new store has gained. */
function lateRemoval(change: ReflogChange, late: LateChanges, live: LiveStore): ReflogChange | undefined {
  if (change.kind === 'append') return undefined;
  const { name } = change;
  const current = [...live.reflog(name)].reverse();
  const count = late.countCopied(name, current);
  if (count === undefined) return undefined;
  const newer = current.slice(count);
  if (change.kind === 'delete') return newer.length > 0 ? { kind: 'replace', name, entries: newer } : change;
  const { entries } = change;
  const keepsAll =
    count <= entries.length && current.slice(0, count).every((entry, at) => isSameEntry(entry, entries[at]));
  return keepsAll ? undefined : { ...change, entries: [...entries, ...newer] };
}

/** The changes that are left to make in a new store that others may have written to. */
function reconcileAll(late: LateChanges, live: LiveStore, keepAside: (ref: SoundRef) => StoredRefChange): StoreChanges {
  const lateRefs = new Map(late.refs.map((change) => [change.name, change]));
  const lateReflogs = new Map(late.reflogs.map((change) => [change.name, change]));
  const refs: StoredRefChange[] = [];
  const reflogs: ReflogChange[] = [];
  for (const name of new Set([...lateRefs.keys(), ...lateReflogs.keys()])) {
    const [ref, reflog] = [lateRefs.get(name), lateReflogs.get(name)];
    const removal = reflog && lateRemoval(reflog, late, live);
    const written = reflog === undefined || reflog.kind === 'delete' || removal !== undefined ? [] : reflog.entries;
    const value = ref?.after as SoundRef | undefined;
    const { verdict, entries } = reconcile({ name, value, entries: written, base: { value: ref?.before } }, live);
    if (verdict !== 'known') refs.push(verdict === 'adopt' ? ref! : keepAside(value!));
    if (removal !== undefined) reflogs.push(removal);
    else if (entries.length > 0) reflogs.push({ kind: 'append', name, entries });
  }
  return { refs, reflogs };
}

function keptAside(ref: SoundRef, { folders: { worktreeId } }: StorePair, { warn }: MigrationRun): StoredRefChange {
  const folder = worktreeId === undefined ? RECOVERED : 'refs/worktree/recovered';
  const name = `${folder}/${randomSuffix()}/${ref.name.replace(/^refs\//, '')}`;
  const [shown, kept] = [ref.name, name].map((each) => qualifiedName(each, worktreeId));
  warn(`'${shown}' was written in both formats; the value from the old one is kept as '${kept}'`);
  return { name, before: undefined, after: { ...ref, name } };
}

async function adopt(run: MigrationRun, pair: StorePair, found: LateChanges, isUntouched: boolean): Promise<void> {
  const { refs, reflogs } = pair.translation.changes(found);
  const late = { ...found, refs, reflogs: reflogs.filter(({ name }) => isValidRefName(name)) };
  const backend = pair.openTarget(pair.folders.options);
  let transaction: BackendTransaction | undefined;
  try {
    transaction = await lockStore(backend);
    const changes = isUntouched
      ? late
      : reconcileAll(late, liveStoreOf(backend, transaction), (ref) => keptAside(ref, pair, run));
    run.progress.addChanges(changes, backend);
    await applyChanges(transaction, changes);
  } finally {
    transaction?.release();
    backend.close();
  }
}

export function fence({ locks }: Workspace, { source, folders }: StorePair): void {
  source.fence((file) => locks.impose(`${folders.options.directory}/${file}`));
}

/**
 * Fences each old store and adopts its late writes. A new store whose lock the migration has held since the switch
 * takes them as they are, and is then unlocked. Returns the `performance.now()` at which the last one was.
 */
export async function adoptLateWrites(
  run: MigrationRun,
  pairs: readonly StorePair[],
  look: 'quick' | 'thorough',
): Promise<number> {
  const { locks } = run.workspace;
  const adopted: [StorePair, LateChanges][] = [];
  for (const pair of pairs) {
    // A worktree can be removed at any time, and must not come back as a folder of stubs.
    if (pair.folders.isGone()) continue;
    const lock = globalLockOf(pair);
    fence(run.workspace, pair);
    const late = pair.source.lateChanges(look);
    if (late !== undefined && countChanges(late) > 0) {
      await adopt(run, pair, late, lock !== undefined && locks.holds(lock));
      adopted.push([pair, late]);
    } else if (lock !== undefined) {
      locks.release(lock);
    }
  }
  const unlockedAt = performance.now();
  for (const [{ folders, target }, late] of adopted) {
    // The old store's copy of these writes goes next, and this may be the only other.
    for (const name of target.entries()) fs.syncPath(`${folders.options.directory}/${name}`);
    late.acknowledge();
  }
  return unlockedAt;
}
