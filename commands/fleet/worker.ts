// The inside of a worker process. It runs one command line after another, which saves starting Node.js for each.
import { once } from 'node:events';
import type { Bytes } from '../../src/base/bytes';
import { runCleanups } from '../../src/os/cleanup';
import { Context } from '../cli/context';
import { fatal } from '../cli/failures';
import { changeDirectory } from '../cli/process-state';
import { dieBySignal } from '../cli/signals';
import { run } from '../main';
import type { FromWorker, Job, ToWorker } from './protocol';

function send(message: FromWorker): void {
  // A failure to send means that the parent is gone, and `disconnect` follows.
  process.send?.(message, undefined, undefined, () => {});
}

/** Every repository reads the same standard input, which the parent keeps. */
class SharedInputContext extends Context {
  override async *input(): AsyncIterable<Bytes> {
    send({ kind: 'wants-input' });
    const [reply] = (await once(process, 'message')) as [ToWorker];
    if (reply.kind === 'no-input') fatal(reply.reason);
    if (reply.kind === 'input' && reply.content !== '') yield reply.content;
  }
}

/** Each job gets a context of its own, and leaves no lock, open store or current folder to the next. */
async function runJob(job: Job): Promise<number> {
  const context = job.inheritsInput ? new Context() : new SharedInputContext();
  context.env = job.env;
  context.isCwdRepository = job.isCwdRepository;
  try {
    return await run(job.args, context);
  } finally {
    runCleanups();
    context.closeStore();
    changeDirectory(job.cwd);
  }
}

/** Ends only with the process: when the parent closes the channel, on purpose or by dying. */
export function serveJobs(): Promise<never> {
  if (process.send === undefined) fatal("'--worker' is for the processes that for-each-repo starts");
  process.on('disconnect', () => dieBySignal('SIGTERM'));
  return new Promise((_, reject) => {
    process.on('message', (message: ToWorker) => {
      if (message.kind !== 'job') return;
      runJob(message.job).then(
        (status) => send({ kind: 'done', status, residentBytes: process.memoryUsage.rss() }),
        reject,
      );
    });
  });
}
