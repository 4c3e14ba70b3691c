import { type ChildProcess, fork } from 'node:child_process';
import { constants } from 'node:os';
import type { Bytes } from '../../src/base/bytes';
import { ioError } from '../../src/base/errors';
import { ScratchFile } from '../../src/os/scratch-file';
import { IS_WINDOWS } from '../../src/os/system';
import { FATAL_STATUS } from '../cli/failures';
import { type FromWorker, type Job, type ToWorker, WORKER_ARGUMENTS } from './protocol';

// A worker is replaced at any of these limits, so that nothing that commands leave behind can pile up.
const MAX_JOBS = 250;
const MAX_RESIDENT_BYTES = 160 << 20;
const MAX_CAPTURED_BYTES = 16 << 20;

export interface Ending {
  /** As a shell gives it: 128 plus the signal's number for a process that was killed. */
  readonly status: number;
  readonly signal?: NodeJS.Signals;
}

export interface JobResult extends Ending {
  readonly stdout: Iterable<Bytes>;
  readonly stderr: Iterable<Bytes>;
}

/** A worker as `for-each-repo` sees it. If the process dies, only the job that it was running fails. */
export class WorkerProcess {
  private readonly child: ChildProcess;
  /** For standard output and error. Unlike a pipe, a file never holds up a command that has locks. */
  private readonly captures: readonly ScratchFile[];
  private readonly ended: Promise<Ending>;
  private onDone: ((ending: Ending) => void) | undefined;
  private jobCount = 0;
  private residentBytes = 0;

  /** With `sharedInput` the worker's output is captured. Without, it has this process's three standard streams. */
  constructor(sharedInput: (() => Promise<Bytes>) | undefined) {
    this.captures = sharedInput ? [new ScratchFile(), new ScratchFile()] : [];
    this.child = fork(process.argv[1], WORKER_ARGUMENTS, {
      stdio: sharedInput ? ['ignore', ...this.captures.map(({ fd }) => fd), 'ipc'] : 'inherit',
    });
    this.ended = new Promise((resolve, reject) => {
      this.child.on('error', (error) => reject(ioError('unable to start a worker process', error)));
      this.child.on('exit', (status, signal) =>
        // A worker that exits by itself has not finished its job, whatever its status says.
        resolve(signal ? { status: 128 + constants.signals[signal], signal } : { status: status || FATAL_STATUS }),
      );
    });
    this.child.on('message', (message: FromWorker) => {
      if (message.kind === 'done') {
        this.residentBytes = message.residentBytes;
        this.onDone?.({ status: message.status });
      } else {
        sharedInput?.().then(
          (content) => this.send({ kind: 'input', content }),
          (error: Error) => this.send({ kind: 'no-input', reason: error.message }),
        );
      }
    });
  }

  get canTakeMore(): boolean {
    const isWorn = this.jobCount >= MAX_JOBS || this.captures.some(({ size }) => size > MAX_CAPTURED_BYTES);
    return this.isRunning && !isWorn && this.residentBytes < MAX_RESIDENT_BYTES;
  }

  async run(job: Job): Promise<JobResult> {
    this.jobCount++;
    const done = new Promise<Ending>((resolve) => (this.onDone = resolve));
    this.send({ kind: 'job', job });
    const ending = await Promise.race([done, this.ended]);
    const [stdout = [], stderr = []] = this.captures.map((capture) => capture.endSection());
    return { ...ending, stdout, stderr };
  }

  /** Makes the worker release its locks and end. */
  interrupt(signal: NodeJS.Signals): void {
    // On Windows any signal ends a process at once, with its locks in place.
    if (!IS_WINDOWS) this.child.kill(signal);
    else if (this.child.connected) this.child.disconnect();
  }

  async close(): Promise<void> {
    if (this.child.connected) this.child.disconnect();
    await this.ended;
    for (const capture of this.captures) capture.close();
  }

  private get isRunning(): boolean {
    return this.child.connected && this.child.exitCode === null && this.child.signalCode === null;
  }

  private send(message: ToWorker): void {
    // A failure to send means that the worker has died, which `ended` tells.
    if (this.child.connected) this.child.send(message, () => {});
  }
}
