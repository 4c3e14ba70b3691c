import type { Bytes } from '../../src/base/bytes';
import type { RefStore } from '../../src/refs/ref-store';
import { RefTransaction } from '../../src/refs/transaction/transaction';
import {
  type RefUpdate,
  type UpdateValue,
  type Rejection,
  TransactionError,
  idOfValue,
} from '../../src/refs/transaction/update';
import type { Context } from '../cli/context';
import { fatal } from '../cli/failures';
import { withPrefix } from './failures';

export type ControlWord = 'start' | 'prepare' | 'commit' | 'abort';

/**
 * The transactions of one `update-ref --stdin`. Until a `start`, updates are committed at the end of the input;
 * after one, only by `commit`.
 */
export class Session {
  private state: 'implicit' | 'started' | 'prepared' | 'closed' = 'implicit';
  private transaction: RefTransaction;

  constructor(
    private readonly store: RefStore,
    private readonly context: Context,
    private readonly isBatch: boolean,
  ) {
    this.transaction = new RefTransaction(store, { isBatch });
  }

  expectOpen(): void {
    if (this.state === 'prepared') fatal('prepared transactions can only be closed');
    if (this.state === 'closed') fatal('transaction is closed');
  }

  add(update: RefUpdate, verb: Bytes): void {
    try {
      this.transaction.add(update);
    } catch (error) {
      if (!this.isBatch || !(error instanceof TransactionError) || error.reason === undefined) throw error;
      // Git names no old value for a `create` that it turns down this early.
      const shown = verb === 'create' ? { ...update, expected: undefined } : update;
      this.report({ update: shown, reason: error.reason, message: error.message });
    }
  }

  async control(word: ControlWord): Promise<void> {
    await withPrefix(`${word}: `, () => this[word]());
    this.context.out.write(`${word}: ok\n`);
    this.context.out.flush();
  }

  async finish(): Promise<void> {
    if (this.state === 'implicit') await this.commit();
    else await this.transaction.abort();
  }

  private async start(): Promise<void> {
    if (this.state === 'started') fatal('cannot restart ongoing transaction');
    if (this.state === 'closed') this.transaction = new RefTransaction(this.store, { isBatch: this.isBatch });
    else this.expectOpen();
    this.state = 'started';
  }

  private async prepare(): Promise<void> {
    this.expectOpen();
    this.state = 'prepared';
    await this.transaction.prepare();
  }

  private async commit(): Promise<void> {
    this.close();
    await this.transaction.commit();
    if (this.isBatch) for (const rejection of this.transaction.rejections) this.report(rejection);
  }

  private async abort(): Promise<void> {
    this.close();
    await this.transaction.abort();
  }

  private close(): void {
    if (this.state !== 'prepared') this.expectOpen();
    this.state = 'closed';
  }

  private report({ update: { name, newValue, expected }, reason, message }: Rejection): void {
    const spell = (value: UpdateValue | undefined): Bytes =>
      value === undefined ? '(null)' : idOfValue(value, this.store.repository.hash.nullId);
    this.context.reporter.error(message);
    this.context.out.write(`rejected ${name} ${spell(newValue)} ${spell(expected)} ${reason}\n`);
  }
}
