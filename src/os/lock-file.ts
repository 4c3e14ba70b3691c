import type { Bytes } from '../base/bytes';
import { RefstoreError, describeErrno, hasErrno } from '../base/errors';
import { sleep } from './pacing';
import { PendingFile } from './pending-file';
import type { WritePolicy } from './write-policy';

export const LOCK_SUFFIX = '.lock';

const LONGEST_WAIT_MS = 25;
const HELD_ADVICE =
  'Another process holds this lock. If none is running, one died while holding it;\n' +
  "'refstore refs repair' removes such locks.";

/** Git's lock on `target`: the file `<target>.lock`, which becomes the new `target` or is removed. */
export class LockFile extends PendingFile {
  constructor(
    readonly target: Bytes,
    policy: WritePolicy,
  ) {
    super(target + LOCK_SUFFIX, policy);
  }

  commit(): void {
    this.commitAs(this.target);
  }
}

function lockError(target: Bytes, cause: unknown): RefstoreError {
  const message = `Unable to create '${target}${LOCK_SUFFIX}': ${describeErrno(cause)}`;
  return hasErrno(cause, 'EEXIST')
    ? new RefstoreError('LOCKED', `${message}.`, { cause, hint: HELD_ADVICE })
    : new RefstoreError('IO', message, { cause });
}

/** Repeats `take` while it fails with EEXIST: once for a timeout of 0, for ever for a negative one. */
export async function retryWhileLocked<T>(target: Bytes, timeoutMs: number, take: () => T): Promise<T> {
  const deadline = timeoutMs < 0 ? Infinity : Date.now() + timeoutMs;
  for (let waitMs = 1; ; waitMs = Math.min(waitMs * 2, LONGEST_WAIT_MS)) {
    try {
      return take();
    } catch (error) {
      if (!hasErrno(error, 'EEXIST') || Date.now() >= deadline) throw lockError(target, error);
    }
    // The jitter keeps waiting processes from retrying in step.
    await sleep(waitMs * (0.5 + Math.random()));
  }
}

export function acquireLock(target: Bytes, policy: WritePolicy, timeoutMs: number): Promise<LockFile> {
  return retryWhileLocked(target, timeoutMs, () => new LockFile(target, policy));
}
