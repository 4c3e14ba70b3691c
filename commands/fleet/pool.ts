import type { Bytes } from '../../src/base/bytes';
import type { Member } from '../../src/fleet/members';
import { FATAL_STATUS } from '../cli/failures';
import { FATAL_SIGNALS } from '../cli/signals';
import type { Job } from './protocol';
import { type JobResult, WorkerProcess } from './worker-process';

export interface PoolOptions {
  readonly size: number;
  /** The standard input of every job. Undefined leaves all three standard streams to the jobs themselves. */
  readonly sharedInput: (() => Promise<Bytes>) | undefined;
  jobFor(member: Member): Job;
  /** The result's output can be read only during the call. Returns whether to go on. */
  onResult(member: Member, result: JobResult): boolean;
}

type FatalSignal = (typeof FATAL_SIGNALS)[number];

/** Runs a job for each member. A signal is passed on to the workers, and returned once all of them have ended. */
export async function runInWorkers(members: readonly Member[], options: PoolOptions): Promise<FatalSignal | undefined> {
  const workers = new Set<WorkerProcess>();
  let started = 0;
  let isStopping = false;
  let received: FatalSignal | undefined;

  const retire = async (worker: WorkerProcess): Promise<void> => {
    workers.delete(worker);
    await worker.close();
  };
  const takeJobs = async (): Promise<void> => {
    let worker: WorkerProcess | undefined;
    while (started < members.length && !isStopping) {
      if (worker?.canTakeMore === false) {
        await retire(worker);
        worker = undefined;
        continue;
      }
      const member = members[started++];
      let result: JobResult = { status: FATAL_STATUS, stdout: [], stderr: [`fatal: ${member.unreadable}\n`] };
      if (member.unreadable === undefined) {
        workers.add((worker ??= new WorkerProcess(options.sharedInput)));
        result = await worker.run(options.jobFor(member));
      }
      if (!options.onResult(member, result)) isStopping = true;
    }
    if (worker !== undefined) await retire(worker);
  };
  const interrupt = (signal: FatalSignal): void => {
    isStopping = true;
    received = signal;
    for (const worker of workers) worker.interrupt(signal);
  };

  for (const signal of FATAL_SIGNALS) process.on(signal, interrupt);
  try {
    await Promise.all(Array.from({ length: Math.min(options.size, members.length) }, takeJobs));
    return received;
  } finally {
    for (const signal of FATAL_SIGNALS) process.off(signal, interrupt);
  }
}
