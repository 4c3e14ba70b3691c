import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { type Hook, findHooks, runHooks } from '../../repository/hooks';
import type { Repository } from '../../repository/repository';
import { type RefUpdate, type UpdateValue, idOfValue } from './update';

type Updates = () => Iterable<RefUpdate>;

/** The `reference-transaction` hook. The lines that it reads are only made if there is such a hook. */
export class TransactionHook {
  private found: readonly Hook[] | undefined;

  constructor(private readonly repository: Repository) {}

  get exists(): boolean {
    return this.hooks.length > 0;
  }

  /** Lets the hook object. If it does, `undo` runs, the hook hears of the abort, and this throws. */
  async ask(state: 'preparing' | 'prepared', updates: Updates, undo: () => void | Promise<void>): Promise<void> {
    if (await this.run(state, updates)) return;
    await undo();
    await this.tell('aborted', updates);
    throw new RefstoreError('REJECTED', `in '${state}' phase, update aborted by the reference-transaction hook`);
  }

  async tell(state: 'committed' | 'aborted', updates: Updates): Promise<void> {
    await this.run(state, updates);
  }

  private get hooks(): readonly Hook[] {
    return (this.found ??= findHooks(this.repository, 'reference-transaction'));
  }

  private async run(state: Bytes, updates: Updates): Promise<boolean> {
    if (!this.exists) return true;
    const all = [...updates()];
    const announced = all.filter(({ isUnannounced }) => !isUnannounced);
    // The hook hears of an empty transaction, but not of one that has nothing to announce.
    if (announced.length === 0 && all.length > 0) return true;
    return runHooks(this.repository, this.hooks, [state], () => this.lines(announced));
  }

  private *lines(updates: Iterable<RefUpdate>): Generator<Bytes> {
    const spell = (value: UpdateValue | undefined): Bytes =>
      value?.kind === 'symbolic' ? `ref:${value.target}` : idOfValue(value, this.repository.hash.nullId);
    for (const { name, expected, newValue } of updates) yield `${spell(expected)} ${spell(newValue)} ${name}\n`;
  }
}
