// Turns whatever was thrown into git's kind of message and an exit status, and never into a stack trace.
import { bytesFromText } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import type { Context } from './context';
import { FATAL_STATUS, USAGE_STATUS, UsageError } from './failures';

const REPAIR_COMMAND = 'refstore refs repair';
const REPAIR_HINT = `the ref store is damaged; '${REPAIR_COMMAND}' shows what can be mended, and changes nothing`;

/** Prints the error's own advice, and for a damaged store the command that mends it. */
export function reportHints({ code, hint }: RefstoreError, { reporter, commandName }: Context): void {
  if (hint !== undefined) reporter.hint(hint);
  const namesRepair = commandName === 'refs repair' || hint?.includes('refs repair');
  if (code === 'DAMAGED_STORE' && !namesRepair) reporter.hint(REPAIR_HINT);
}

export function reportFatal(error: unknown, context: Context): number {
  const { reporter } = context;
  if (!(error instanceof RefstoreError)) {
    reporter.fatal(`internal error: ${bytesFromText(String(error))}`);
    return FATAL_STATUS;
  }
  reporter.fatal(error.message);
  reportHints(error, context);
  return FATAL_STATUS;
}

async function reportUsage({ message, details }: UsageError, context: Context): Promise<number> {
  const { severity = 'error', usage, hint } = details;
  if (message !== '') context.reporter[severity](message);
  if (hint !== undefined) context.reporter.hint(hint);
  if (usage !== 'omitted') {
    const { writeUsage } = await import('./help');
    await writeUsage(context.commandName, usage === 'requested' ? context.out : context.err, context.env);
  }
  return usage === 'requested' ? 0 : USAGE_STATUS;
}

export async function reportFailure(error: unknown, context: Context): Promise<number> {
  return error instanceof UsageError ? reportUsage(error, context) : reportFatal(error, context);
}
