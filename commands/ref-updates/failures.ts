// Git words a failed transaction by the command that ran it.
import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { TransactionError } from '../../src/refs/transaction/update';
import type { Context } from '../cli/context';
import { reportHints } from '../cli/report-failure';

/** A failed transaction is fatal, and its message starts with `prefix`. */
export async function withPrefix(prefix: Bytes, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof TransactionError)) throw error;
    throw new RefstoreError(error.code, prefix + error.message, { hint: error.hint, cause: error });
  }
}

/** A failed transaction is an `error:` line and status 1. */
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
