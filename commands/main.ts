import type { Bytes } from '../src/base/bytes';
import { runCleanups } from '../src/os/cleanup';
import { Context } from './cli/context';
import { dispatch } from './cli/dispatch';
import { processArguments } from './cli/process-state';
import { reportFailure, reportFatal } from './cli/report-failure';
import { catchSignalsOnceNeeded } from './cli/signals';

/** Runs one command line and returns its exit status. */
export async function run(args: readonly Bytes[], context = new Context()): Promise<number> {
  try {
    return await dispatch(args, context);
  } catch (error) {
    // Locks go first: printing may block on a full pipe.
    runCleanups();
    return await reportFailure(error, context);
  } finally {
    context.out.flush();
  }
}

/**
 * Runs the process's own command line, and exits. `beforeExit` is told what kind of work the run did, in a form that
 * is equal for runs that execute about the same code.
 */
export function main(beforeExit: (workload: string) => void): void {
  const context = new Context();
  const abort = (error: unknown): never => process.exit(reportFatal(error, context));
  process.on('exit', runCleanups).on('uncaughtException', abort);
  catchSignalsOnceNeeded();
  run(processArguments(), context).then((status) => {
    beforeExit(`${context.commandName}/${context.openedFormat}/${status === 0}`);
    process.exit(status);
  }, abort);
}
