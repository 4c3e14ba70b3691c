// Carries out a restore's plan in ordinary transactions, and can take them back.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { storeOf } from '../formats/open-store';
import * as fs from '../os/fs';
import { linesIn, ScratchFile } from '../os/scratch-file';
import type { RefEdit } from '../refs/damage/remedy';
import { optimizeRefs } from '../refs/optimize';
import type { ReflogEntry } from '../refs/ref';
import { foldersOf, HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { applyUpdates } from '../refs/transaction/transaction';
import { ABSENT, type RefUpdate } from '../refs/transaction/update';
import type { Repository } from '../repository/repository';
import type { RestorePlan, RestoreStep, StorePlan } from './restore-plan';
import { RestoredReflogs } from './restored-reflogs';

/** The refs and reflog entries in one transaction, all of which are in memory at once. */
const BATCH_SIZE = 5_000;

/** Which of a store's steps go together. HEAD comes last and alone, as a transaction may move only it or its branch. */
function roundsOf({ mustDeleteFirst }: StorePlan): ((step: RestoreStep) => boolean)[] {
  const isEarly = ({ saved }: RestoreStep): boolean => mustDeleteFirst && saved === undefined;
  return [isEarly, (step) => !isEarly(step) && step.name !== HEAD, ({ name }) => name === HEAD];
}

export class RestoreWriter {
  /** For each committed transaction, the updates that reverse it. */
  private readonly reversals: { readonly store: RefStore; readonly updates: Iterable<Bytes> }[] = [];
  private readonly file = new ScratchFile();

  /** `message` goes into the reflogs. */
  constructor(
    private readonly plan: RestorePlan,
    private readonly message: Bytes,
  ) {}

  /** Creates the refs `kept`, and then carries out the plan. A failure takes back all of the plan that was done. */
  async apply(kept: readonly RefEdit[]): Promise<void> {
    await createDurably(kept, this.plan.store.repository, this.message);
    try {
      for (const storePlan of this.plan.stores) {
        for (const isInRound of roundsOf(storePlan)) await this.applyRound(storePlan, isInRound);
      }
    } catch (error) {
      await this.undo().catch(({ message }: Error) => {
        this.plan.store.repository.reporter.error(`a part of the restore could not be taken back: ${message}`);
      });
      throw error;
    }
  }

  /** Takes back the transactions that were committed, newest first. */
  async undo(): Promise<void> {
    for (const { store, updates } of this.reversals.splice(0).reverse()) {
      await applyUpdates(
        store,
        Array.from(linesIn(updates), (line) => JSON.parse(line) as RefUpdate),
      );
    }
  }

  close(): void {
    this.file.close();
  }

  private async applyRound({ worktreeId, steps }: StorePlan, isInRound: (step: RestoreStep) => boolean): Promise<void> {
    const store = this.plan.store.seenFrom(worktreeId);
    const reflogs = await RestoredReflogs.open(this.plan, worktreeId);
    let batch: RefUpdate[] = [];
    let size = 0;
    for (const step of steps()) {
      if (!isInRound(step)) continue;
      const update = this.updateFor(step, reflogs.historyFor(step));
      const reversal = reversalOf(update, store);
      this.file.write(`${JSON.stringify(reversal)}\n`);
      batch.push(update);
      size += 1 + (update.history ?? reversal.history ?? []).length;
      if (size < BATCH_SIZE) continue;
      await this.commit(store, batch);
      // Loose refs are read into memory all at once, so they must not pile up.
      await optimizeRefs(store, { all: true, auto: true });
      [batch, size] = [[], 0];
    }
    if (batch.length > 0) await this.commit(store, batch);
  }

  private async commit(store: RefStore, batch: readonly RefUpdate[]): Promise<void> {
    const updates = this.file.endSection();
    await applyUpdates(store, batch);
    this.reversals.push({ store, updates });
  }

  private updateFor({ name, current, saved }: RestoreStep, history: readonly ReflogEntry[] | undefined): RefUpdate {
    const { message } = this;
    const update = { name, newValue: saved ?? ABSENT, expected: current ?? ABSENT, noDeref: true, message };
    // Even a bare repository logs a move, so that the old value can be looked up.
    if (history === undefined) return { ...update, createReflog: current && saved && name.startsWith('refs/') };
    // A reflog that ends at the restored value needs no further entry, which in `refs/stash` would be a further stash.
    return { ...update, history, isUnlogged: saved?.kind !== 'direct' || history.at(-1)?.newOid === saved.oid };
  }
}

/** Also brings back a reflog that the update removes or replaces. */
function reversalOf({ name, newValue, expected, history }: RefUpdate, store: RefStore): RefUpdate {
  const reversal = { name, newValue: expected, expected: newValue, noDeref: true };
  if (newValue?.kind !== 'absent' && history === undefined) return { ...reversal, message: 'restore: taken back' };
  const entries = store.hasReflog(name) ? [...drain(store.reflog(name, 'oldest-first'))] : undefined;
  return { ...reversal, history: entries, isUnlogged: true };
}

/** In the shared store, and synced whatever `core.fsync` says. */
async function createDurably(edits: readonly RefEdit[], repository: Repository, message: Bytes): Promise<void> {
  if (edits.length === 0) return;
  const store = storeOf({ ...repository, writePolicy: { ...repository.writePolicy, fsync: true } });
  const updates = edits.flatMap(({ name, value }) =>
    typeof value === 'object' ? { name, newValue: value, message } : [],
  );
  try {
    for (let start = 0; start < updates.length; start += BATCH_SIZE) {
      await applyUpdates(store, updates.slice(start, start + BATCH_SIZE));
    }
  } finally {
    store.close();
  }
  // Where names are paths, the folders on the way to each new file must last too.
  const folders = new Set([store.format.refsFolder, ...edits.flatMap(({ name }) => foldersOf(name))]);
  const paths = [...folders].map((folder) => `${repository.refStorage.directory}/${folder}`);
  await fs.syncPaths(paths.filter(fs.isDirectory));
}
