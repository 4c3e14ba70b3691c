import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { BackendTransaction, RefBackend } from './backend';
import type { StoredRef } from './ref';
import { type RefName, staysInStore } from './ref-name';
import type { RefStore } from './ref-store';

/** Half of the time that git waits for a store's lock. */
const LONGEST_BATCH_MS = 50;
/** The first edits get a transaction each, as in git, so that a small repository ends up with the same files. */
const UNBATCHED_EDITS = 16;

/** A reflog whose ref is locked. `name` is its name in the transaction's store. */
export interface LockedReflog {
  readonly transaction: BackendTransaction;
  readonly name: RefName;
  readonly ref: StoredRef | undefined;
}

interface OpenBatch {
  readonly backend: RefBackend;
  readonly transaction: BackendTransaction;
  readonly deadline: number;
}

/**
 * Changes reflogs on their own, each under its ref's lock. It always ends with `flush`.
 * With `batches`, edits to a store that has one lock share a transaction, so they must not depend on one another.
 */
export class ReflogEditor {
  private batch: OpenBatch | undefined;
  private editCount = 0;

  constructor(
    readonly store: RefStore,
    private readonly options: { readonly batches: boolean } = { batches: false },
  ) {}

  /** Changes nothing if there is no such reflog. */
  edit(name: Bytes, change: (reflog: LockedReflog) => Promise<void>): Promise<void> {
    return this.inTransaction(name, async (transaction, storedName) => {
      const ref = await transaction.lock(storedName).catch((error: unknown) => this.failToLock(name, error));
      if (transaction.hasReflog(storedName)) await change({ transaction, name: storedName, ref });
    });
  }

  drop(name: Bytes): Promise<void> {
    const { format, repository } = this.store;
    return this.inTransaction(name, async (transaction, storedName) => {
      await transaction.lock(storedName).catch((error: unknown) => {
        // A reflog that has outlived its ref may have a name that other refs now stand in the way of.
        if (!(error instanceof RefstoreError && error.code === 'REJECTED')) this.failToLock(name, error);
      });
      if (storedName === name || format.quirks.dropsQualifiedReflogs) return transaction.deleteReflog(storedName);
      repository.reporter.hint(
        `the reflog of '${name}' stays, as it does with git; run 'refstore reflog drop ${storedName}' in that worktree`,
      );
    });
  }

  /** Commits the edits that are still waiting. */
  async flush(): Promise<void> {
    if (this.batch === undefined) return;
    const { backend, transaction } = this.batch;
    const { hasChanges } = transaction;
    this.batch = undefined;
    try {
      await transaction.prepare();
      await transaction.commit();
    } finally {
      transaction.release();
    }
    if (hasChanges) await backend.afterWrite?.();
  }

  private async inTransaction(
    name: Bytes,
    work: (transaction: BackendTransaction, storedName: RefName) => Promise<void>,
  ): Promise<void> {
    if (!staysInStore(name)) {
      throw new RefstoreError('INVALID_INPUT', `refusing to update reflog with bad name '${name}'`);
    }
    const { backend, name: storedName } = this.store.locate(name);
    if (this.batch?.backend !== backend) await this.flush();
    this.batch ??= { backend, transaction: backend.begin(), deadline: Date.now() + LONGEST_BATCH_MS };
    const { transaction, deadline } = this.batch;
    try {
      await work(transaction, storedName);
    } catch (error) {
      transaction.drop(storedName);
      if (transaction.hasChanges) await this.flush();
      transaction.release();
      this.batch = undefined;
      throw error;
    }
    const canWait = this.options.batches && transaction.lockStore !== undefined && ++this.editCount > UNBATCHED_EDITS;
    if (!canWait || Date.now() >= deadline) await this.flush();
  }

  private failToLock(name: Bytes, error: unknown): never {
    if (!(error instanceof RefstoreError) || !this.store.format.quirks.blamesRefForLock) throw error;
    const { code, message, hint } = error;
    throw new RefstoreError(code, `cannot lock ref '${name}': ${message}`, { hint, cause: error });
  }
}
