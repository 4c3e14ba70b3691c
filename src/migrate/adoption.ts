import { REF_FORMATS } from '../formats';
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { sleep } from '../os/pacing';
import { randomSuffix } from '../os/pending-file';
import type { BackendTransaction, RefBackend } from '../refs/backend';
import type { ReflogEntry } from '../refs/ref';
import { HEAD, type RefName, isValidRefName } from '../refs/ref-name';
import { NameConflicts } from '../refs/transaction/name-conflicts';
import { qualifiedName } from '../refs/worktree-names';
import { commitChanges, countChanges, translateReflogs } from './changes';
import type { Move } from './move';
import type { Tally } from './report';
import type { LateChanges } from './roles';
import { type RefChange, type ReflogChange, type StoreChanges, haveSameValue, isSameEntry } from './snapshot';

const LOCK_TIMEOUT_MS = 10_000;
const RETRY_MS = 2;

/**
 * Brings what was written late to an old store into the new one, which is live.
 * While the new store has been held since the switch, that is a plain copy; afterwards, it may have moved on.
 */
export class Adoption {
  private readonly backend: RefBackend;
  private held: BackendTransaction | undefined;

  constructor(
    private readonly move: Move,
    private readonly tally: Tally,
    private readonly warn: (message: Bytes) => void,
  ) {
    this.backend = REF_FORMATS[move.plan.to].open(move.site.options);
  }

  /** Before the switch, so that no writer in the new format can get ahead of a late one. */
  async holdNewStore(): Promise<void> {
    if (this.move.newStore.hasGlobalLock) this.held = await this.lock();
  }

  async adopt(): Promise<void> {
    const late = this.move.oldStore.lateChanges();
    if (countChanges(late) === 0) return this.release();
    const isAlone = this.held !== undefined;
    const transaction = (this.held ??= await this.lock());
    const { refs, reflogs } = translateReflogs(late, this.move.translation);
    const named = reflogs.filter(({ name }) => isValidRefName(name));
    const changes = isAlone
      ? { refs, reflogs: named }
      : this.reconcileAll({ ...late, refs, reflogs: named }, transaction);
    this.tally.addChanges(changes, this.backend);
    await commitChanges(transaction, changes);
    this.release();
    // The old store's copy goes next, and this may be the only other.
    for (const name of this.move.newStore.entries()) fs.syncPath(`${this.backend.directory}/${name}`);
    late.acknowledge();
  }

  release(): void {
    this.held?.release();
    this.held = undefined;
    this.backend.close();
  }

  private async lock(): Promise<BackendTransaction> {
    for (const deadline = Date.now() + LOCK_TIMEOUT_MS; ;) {
      const transaction = this.backend.begin();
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

  private reconcileAll(late: LateChanges, transaction: BackendTransaction): StoreChanges {
    const { refs, reflogs } = late;
    const unseen = reflogs.flatMap((change) => this.removal(change, late) ?? this.unseenPart(change));
    // A ref and its entries are adopted in one commit, so the entries show whether an earlier run got that far.
    const adopted = new Set(reflogs.filter(({ kind }) => kind !== 'delete').map(({ name }) => name));
    for (const { name } of unseen) adopted.delete(name);
    return {
      refs: refs.flatMap((change) => this.reconcile(change, adopted.has(change.name), transaction)),
      reflogs: unseen,
    };
  }

  /** Where both stores have changed a ref, the new one's value stands and the late one is kept beside it. */
  private reconcile(change: RefChange, wasAdopted: boolean, transaction: BackendTransaction): RefChange[] {
    const { name, before, after } = change;
    const current = transaction.read(name as RefName);
    if (after === undefined || haveSameValue(current, after)) return [];
    if (wasAdopted && !haveSameValue(current, before)) return [];
    const existing = {
      exists: (other: RefName) => transaction.read(other) !== undefined,
      firstRefUnder: (other: Bytes) => transaction.firstNameUnder(`${other}/`),
    };
    const isFree = current !== undefined || new NameConflicts(existing, new Set()).find(name as RefName) === undefined;
    if (haveSameValue(current, before) && isFree) return [change];
    const folder = this.move.site.worktreeId === undefined ? 'refs/recovered' : 'refs/worktree/recovered';
    const refuge = `${folder}/${randomSuffix()}/${name.replace(/^refs\//, '')}`;
    const shown = (ref: Bytes): Bytes => qualifiedName(ref, this.move.site.worktreeId);
    this.warn(`'${shown(name)}' was written in both formats; the value from the old one is kept as '${shown(refuge)}'`);
    return [{ name: refuge, before: undefined, after: { ...after, name: refuge } }];
  }

  /** Takes from a reflog only what was copied to it, and keeps what the new store has gained since. */
  private removal(change: ReflogChange, late: LateChanges): ReflogChange | undefined {
    if (change.kind === 'append') return undefined;
    const { name } = change;
    const current = this.entriesOf(name).reverse();
    const count = late.countCopied(name, current);
    if (count === undefined) return undefined;
    const newer = current.slice(count);
    if (change.kind === 'delete') return newer.length > 0 ? { kind: 'replace', name, entries: newer } : change;
    const { entries } = change;
    const keepsAll =
      count <= entries.length && current.slice(0, count).every((entry, at) => isSameEntry(entry, entries[at]));
    return keepsAll ? undefined : { ...change, entries: [...entries, ...newer] };
  }

  /** Only ever adds to a reflog, and nothing twice: an earlier run may have died just after its commit. */
  private unseenPart(change: ReflogChange): ReflogChange[] {
    if (change.kind === 'delete') return [];
    const { name } = change;
    if (!this.backend.hasReflog(name as RefName)) return [{ ...change, kind: 'replace' }];
    const known = new Map<number, ReflogEntry[]>();
    for (const entry of this.entriesOf(name)) known.set(entry.time, [...(known.get(entry.time) ?? []), entry]);
    const entries = change.entries.filter(
      (entry) => !known.get(entry.time)?.some((other) => isSameEntry(entry, other)),
    );
    return entries.length > 0 ? [{ kind: 'append', name, entries }] : [];
  }

  private entriesOf(name: Bytes): ReflogEntry[] {
    return [...drain(this.backend.reflog(name as RefName, 'newest-first'))];
  }
}
