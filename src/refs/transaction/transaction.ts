import { RefstoreError } from '../../base/errors';
import type { RefStore } from '../ref-store';
import { checkNotQuarantined, checkObject, checkedName } from './update-checks';
import { TransactionHook } from './hook';
import { LockedRefs } from './locked-refs';
import { Planner } from './planner';
import { Stager } from './stager';
import { Step } from './step';
import { type RefUpdate, type Rejection, TransactionError } from './update';

export interface TransactionOptions {
  /** An update that is turned down fails alone and shows in `rejections`. */
  readonly isBatch?: boolean;
}

/**
 * Updates that happen together or not at all: `add` each, then `commit`, or `prepare` first to hold the locks.
 * When a call other than `add` fails, the transaction is over and has released everything.
 */
export class RefTransaction {
  private state: 'open' | 'prepared' | 'closed' = 'open';
  /** In the order in which they were found. */
  readonly rejections: Rejection[] = [];
  private readonly steps: Step[] = [];
  /** What the hook was told of a backend's nested transaction, whose end it must then hear of too. */
  private nestedDeletions: (() => RefUpdate[]) | undefined;
  private readonly locked: LockedRefs;
  private readonly hook: TransactionHook;
  private readonly updates = (): RefUpdate[] => this.steps.filter((step) => !step.isLogOnly).map((step) => step.update);

  constructor(
    private readonly store: RefStore,
    private readonly options: TransactionOptions = {},
  ) {
    this.locked = new LockedRefs(store);
    this.hook = new TransactionHook(store.repository);
  }

  add(update: RefUpdate): void {
    this.expectState('open');
    const name = checkedName(update);
    const step = new Step(name, update);
    step.isLogOnly = update.logOnlyFrom !== undefined;
    if (update.newValue?.kind === 'direct' && !step.isLogOnly)
      step.isPlainObject = checkObject(this.store.objects, name, update.newValue.oid) !== 'tag';
    this.steps.push(step);
  }

  async prepare(): Promise<void> {
    this.expectState('open');
    this.state = 'closed';
    checkNotQuarantined(this.store.repository);
    const release = (): void => this.locked.release();
    const planner = new Planner(
      this.store,
      this.locked,
      this.steps,
      this.options.isBatch ? this.rejections : undefined,
    );
    try {
      await this.hook.ask('preparing', this.updates, release);
      await this.lockAndStage(planner);
      await this.announceNestedDeletions(release);
      await this.hook.ask('prepared', this.updates, () => this.undo());
    } catch (error) {
      release();
      throw error;
    }
    this.state = 'prepared';
  }

  async commit(): Promise<void> {
    if (this.state === 'open') await this.prepare();
    this.expectState('prepared');
    this.state = 'closed';
    try {
      await asTransactionError(() => this.locked.commit());
    } finally {
      this.locked.release();
    }
    await this.locked.afterWrite();
    if (this.nestedDeletions !== undefined) await this.hook.tell('committed', this.nestedDeletions);
    await this.hook.tell('committed', this.updates);
  }

  async abort(): Promise<void> {
    if (this.state === 'closed') return;
    this.state = 'closed';
    await this.undo();
    await this.hook.tell('aborted', this.updates);
  }

  private async undo(): Promise<void> {
    this.locked.release();
    if (this.nestedDeletions !== undefined) await this.hook.tell('aborted', this.nestedDeletions);
  }

  private async lockAndStage(planner: Planner): Promise<void> {
    try {
      await planner.lockAndCheck();
      await asTransactionError(async () => {
        await new Stager(this.store, this.locked, this.steps).stage(planner);
        await this.locked.prepare();
      });
    } catch (error) {
      this.nestedDeletions = this.deletionsToAnnounce();
      await this.undo();
      throw error;
    }
  }

  private deletionsToAnnounce(): (() => RefUpdate[]) | undefined {
    if (!this.store.format.quirks.announcesNestedDeletions || !this.hook.exists) return undefined;
    const deleted = this.steps.filter(
      (step) => step.update.newValue?.kind === 'absent' && !step.isLogOnly && step.isChecked,
    );
    return deleted.length === 0
      ? undefined
      : () => deleted.map(({ name, update }) => ({ name, isUnannounced: update.isUnannounced }));
  }

  private async announceNestedDeletions(release: () => void): Promise<void> {
    const deletions = this.deletionsToAnnounce();
    if (deletions === undefined) return;
    if (!this.locked.hasNestedChanges) return this.hook.tell('aborted', deletions);
    await this.hook.ask('preparing', deletions, release);
    await this.hook.ask('prepared', deletions, release);
    this.nestedDeletions = deletions;
  }

  private expectState(state: RefTransaction['state']): void {
    if (this.state !== state) throw new RefstoreError('INVALID_INPUT', `transaction is ${this.state}`);
  }
}

/** A backend that cannot lock or write fails the transaction. Damage and bad settings fail the whole command. */
async function asTransactionError(work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    const failsTransaction =
      error instanceof RefstoreError && ['LOCKED', 'REJECTED', 'IO', 'LIMIT_EXCEEDED'].includes(error.code);
    if (!failsTransaction) throw error;
    throw new TransactionError(error.message, undefined, { code: error.code, hint: error.hint, cause: error });
  }
}

export async function applyUpdates(store: RefStore, updates: readonly RefUpdate[]): Promise<void> {
  const transaction = new RefTransaction(store);
  for (const update of updates) transaction.add(update);
  await transaction.commit();
}
