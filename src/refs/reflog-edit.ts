// Changes to a reflog on its own, under its ref's lock.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import type { BackendTransaction } from './backend';
import type { ReflogEntry, StoredRef } from './ref';
import { type RefName, staysInStore } from './ref-name';
import type { RefStore } from './ref-store';

export interface ReflogRewrite {
  readonly entries: readonly ReflogEntry[];
  /** Moves the ref too, unless it is symbolic. */
  readonly newOid?: ObjectId;
}

/** `edit` gets the entries, oldest first, and what the ref leads to. It returns undefined to change nothing. */
export function rewriteReflog(
  store: RefStore,
  name: Bytes,
  edit: (entries: ReflogEntry[], oid: ObjectId | undefined) => ReflogRewrite | undefined,
): Promise<void> {
  return underLock(store, name, (transaction, storedName, current) => {
    if (!transaction.hasReflog(storedName)) return;
    const rewrite = edit([...drain(store.reflog(name, 'oldest-first'))], store.resolveOid(name));
    if (rewrite === undefined) return;
    transaction.replaceReflog(storedName, rewrite.entries);
    const oid = rewrite.newOid;
    if (oid === undefined || current?.kind === 'symbolic') return;
    transaction.setRef(storedName, { kind: 'direct', name: storedName, oid, peeled: store.objects.peeledValue(oid) });
  });
}

export function dropReflog(store: RefStore, name: Bytes): Promise<void> {
  return underLock(store, name, (transaction, storedName) => {
    if (storedName === name || store.format.quirks.dropsQualifiedReflogs) return transaction.deleteReflog(storedName);
    store.repository.reporter.hint(
      `the reflog of '${name}' stays, as it does with git; run 'refstore reflog drop ${storedName}' in that worktree`,
    );
  });
}

async function underLock(
  store: RefStore,
  name: Bytes,
  change: (transaction: BackendTransaction, storedName: RefName, current: StoredRef | undefined) => void,
): Promise<void> {
  if (!staysInStore(name)) {
    throw new RefstoreError('INVALID_INPUT', `refusing to update reflog with bad name '${name}'`);
  }
  const place = store.locate(name);
  const transaction = place.backend.begin();
  try {
    const current = await transaction.lock(place.name).catch((error: unknown) => {
      if (!(error instanceof RefstoreError) || !store.format.quirks.locksEachRef) throw error;
      throw new RefstoreError(error.code, `cannot lock ref '${name}': ${error.message}`, {
        hint: error.hint,
        cause: error,
      });
    });
    change(transaction, place.name, current);
    await transaction.prepare();
    await transaction.commit();
  } finally {
    transaction.release();
  }
}
