import type { Bytes } from '../../base/bytes';
import { RefstoreError, type Reporter } from '../../base/errors';
import { sortedByName } from '../../base/sort-by-name';
import { Pacer, forEachPaced, nextTurn } from '../../os/pacing';
import { type BackendTransaction, type ReflogJudge, warnOnFailure } from '../../refs/backend';
import type { ReflogEntry, SoundRef, StoredRef } from '../../refs/ref';
import type { RefName } from '../../refs/ref-name';
import { PendingTable } from './table/pending-table';
import type { RefRecordValue } from './table/record';
import type { LockedStack, Stack } from './table/stack';
import { type LogChange, planPruning, writeLogs } from './log-changes';
import { shortenReflogMessage } from './reflog-limits';
import { StackView } from './stack-view';

/** What a transaction needs from its backend. */
export interface TransactionHost {
  readonly stack: Stack;
  readonly reporter: Reporter;
  view(): StackView;
  recordOf(ref: SoundRef): RefRecordValue;
  assertFormatUnchanged(): void;
}

/** Puts a failure in git's words, unless it is damage to the store, whose own message names the file. */
function rephrased(error: unknown, describe: (error: RefstoreError) => Bytes): unknown {
  if (!(error instanceof RefstoreError) || error.code === 'DAMAGED_STORE') return error;
  return new RefstoreError(error.code, describe(error), { cause: error, hint: error.hint });
}

function lockFailure(error: unknown): unknown {
  if (error instanceof RefstoreError && error.code === 'LOCKED') {
    return new RefstoreError('LOCKED', 'cannot lock references', {
      cause: error,
      hint: `${error.message}\n${error.hint}`,
    });
  }
  return rephrased(error, ({ message }) => `reftable: transaction prepare: ${message}`);
}

function writeFailure(error: unknown): unknown {
  return rephrased(error, ({ message }) => `reftable: transaction failure: ${message}`);
}

/** In name order, as they mostly come already, and only the last for each name. */
function latestByName<T extends { readonly name: Bytes }>(changes: readonly T[]): readonly T[] {
  if (changes.every(({ name }, at) => at === 0 || changes[at - 1].name < name)) return changes;
  return sortedByName(changes).filter(({ name }, at, sorted) => name !== sorted.at(at + 1)?.name);
}

/**
 * The first `lock` locks the whole stack. Changes gather in memory; `prepare` writes them to one new table,
 * and `commit` adds that to the list.
 */
export class ReftableTransaction implements BackendTransaction {
  private locked: LockedStack | undefined;
  private lockedView: StackView | undefined;
  /** In the order given. Of several for one name, the last counts. */
  private refs: RefRecordValue[] = [];
  private readonly reflogs = new Map<Bytes, LogChange>();
  private table: PendingTable | undefined;

  constructor(private readonly host: TransactionHost) {}

  get hasChanges(): boolean {
    return this.refs.length + this.reflogs.size > 0;
  }

  async lock(name: RefName): Promise<StoredRef | undefined> {
    if (this.locked === undefined) await this.lockStack();
    return this.read(name);
  }

  async lockStore(): Promise<void> {
    if (this.locked === undefined) await this.lockStack();
  }

  drop(name: RefName): void {
    this.refs = this.refs.filter((ref) => ref.name !== name);
    this.reflogs.delete(name);
  }

  read(name: RefName): StoredRef | undefined {
    return this.view().read(name);
  }

  firstNameUnder(prefix: Bytes): Bytes | undefined {
    return this.view().firstNameUnder(prefix);
  }

  hasReflog(name: RefName): boolean {
    return this.view().hasReflog(name);
  }

  setRef(name: RefName, value: SoundRef): void {
    this.refs.push(this.host.recordOf(value.name === name ? value : { ...value, name }));
  }

  deleteRef(name: RefName): void {
    this.refs.push({ kind: 'deletion', name });
  }

  appendReflog(name: RefName, entry: ReflogEntry, options?: { readonly isVerbatim: boolean }): void {
    // Git keeps half a block of a new entry's message.
    const longest = options?.isVerbatim ? Infinity : this.host.stack.options.layout.blockSize >> 1;
    const kept = entry.message.length > longest ? { ...entry, message: entry.message.slice(0, longest) } : entry;
    const change = this.reflogs.get(name);
    if (change === undefined) this.reflogs.set(name, { name, stored: 'kept', added: [kept], staysIfEmpty: false });
    else change.added.push(kept);
  }

  replaceReflog(name: RefName, entries: readonly ReflogEntry[]): void {
    const { layout, hash } = this.host.stack.options;
    const limits = { blockSize: layout.blockSize, hash };
    // Under a longer name, an entry that filled its block no longer would fit.
    const added = entries.map((entry) => ({ ...entry, message: shortenReflogMessage(name, entry, limits) }));
    this.reflogs.set(name, { name, stored: 'hidden', added, staysIfEmpty: true });
  }

  async pruneReflog(name: RefName, judge: ReflogJudge): Promise<void> {
    const change = await planPruning(this.view().snapshot, name, judge, {
      hash: this.host.stack.options.hash,
      mayRestate: !this.hasChanges,
    });
    if (change !== undefined) this.reflogs.set(name, change);
  }

  deleteReflog(name: RefName): void {
    if (this.hasReflog(name)) this.reflogs.set(name, { name, stored: 'hidden', added: [], staysIfEmpty: false });
    else this.reflogs.delete(name);
  }

  async prepare(): Promise<void> {
    if (!this.hasChanges) return;
    const locked = this.locked ?? (await this.lockStack());
    try {
      await this.writeTable(locked);
    } catch (error) {
      throw writeFailure(error);
    }
  }

  async commit(): Promise<void> {
    const { table, locked } = this;
    if (table === undefined || table.writer.isEmpty) return this.release();
    try {
      locked!.append(table);
    } catch (error) {
      throw writeFailure(error);
    } finally {
      this.release();
    }
  }

  release(): void {
    const { table, locked } = this;
    this.table = this.locked = this.lockedView = undefined;
    this.refs = [];
    this.reflogs.clear();
    warnOnFailure(this.host.reporter, () => table?.discard());
    warnOnFailure(this.host.reporter, () => locked?.release());
  }

  private view(): StackView {
    return this.lockedView ?? this.host.view();
  }

  private async lockStack(): Promise<LockedStack> {
    const { stack } = this.host;
    try {
      this.locked = await stack.lock();
    } catch (error) {
      // A store that a migration has just removed cannot be locked either.
      this.host.assertFormatUnchanged();
      throw lockFailure(error);
    }
    this.lockedView = new StackView(this.locked.snapshot, stack.options.hash);
    this.host.assertFormatUnchanged();
    return this.locked;
  }

  private async writeTable({ snapshot }: LockedStack): Promise<void> {
    const { options } = this.host.stack;
    const reflogs = latestByName([...this.reflogs.values()]);
    const minUpdateIndex = snapshot.nextUpdateIndex;
    const maxUpdateIndex = minUpdateIndex + reflogs.reduce((most, { added }) => Math.max(most, added.length), 1) - 1;
    const table = (this.table = new PendingTable(options, { minUpdateIndex, maxUpdateIndex }));
    await forEachPaced(latestByName(this.refs), (ref) => table.writer.addRef(ref, minUpdateIndex));
    const pacer = new Pacer();
    for (const steps = writeLogs(reflogs, table.writer, snapshot); !steps.next().done;)
      if (pacer.isDue()) await nextTurn();
    table.finish();
  }
}
