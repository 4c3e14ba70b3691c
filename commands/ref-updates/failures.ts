// Git words a failed transaction by the command that ran it.
import type { Bytes } from '../../src/base/bytes';
import { TransactionError } from '../../src/refs/transaction/update';
import type { Context } from '../cli/context';
import { reportHints } from '../cli/report-failure';

/** Runs `work`, and puts `prefix` before the message of a failed transaction. */
export async function withPrefix(prefix: Bytes, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof TransactionError)) throw error;
    throw new TransactionError(prefix + error.message, error.reason, {
      code: error.code,
      hint: error.hint,
      cause: error,
    });
  }
}

/** Runs `work`, and turns a failed transaction into an `error:` line and status 1. */
export async function statusOf(context: Context, work: () => Promise<void>): Promise<number> {
  try {
    await work();
    return 0;
  } catch (error) {
    if (!(error instanceof TransactionError)) throw error;
    context.reporter.error(error.message);
    reportHints(error, context);
    return 1;
  }
}
