// Turns whatever was thrown into git's kind of message and an exit status, and never into a stack trace.
import { bytesFromText } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { REPAIR_ADVICE } from '../../src/refs/damage-hints';
import type { Context } from './context';
import { FATAL_STATUS, USAGE_STATUS, UsageError } from './failures';

/** Prints the error's own advice, or else, for a damaged store, the command that mends it. */
export function reportHints({ code, hint }: RefstoreError, { reporter, commandName }: Context): void {
  if (hint !== undefined) reporter.hint(hint);
  else if (code === 'DAMAGED_STORE' && commandName !== 'refs repair') {
    reporter.hint(`the ref store is damaged; ${REPAIR_ADVICE}`);
  }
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
