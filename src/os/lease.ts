// Keeps two migrations or repairs of one repository apart. Git knows nothing of it.
// A heartbeat shows other hosts that the holder lives; a claim file names its process, so that this host need not wait.
import nodeFs from 'node:fs';
import type { Bytes } from '../base/bytes';
import { addCleanup, removeCleanup } from './cleanup';
import { removeIfEmpty } from './directories';
import { RefstoreError, ioError } from '../base/errors';
import * as fs from './fs';
import { PendingFile, randomSuffix } from './pending-file';
import { isRunning, ownProcess, processScope } from './processes';

const LEASE_NAME = 'refstore.lease';
const CLAIM = /^refstore\.claim\.([\w-]*)\.(\d+)\.(\d*)\.\w+$/;
const STALE_MS = 60_000;
const HEARTBEAT_MS = 2_000;

export type LeaseState = 'free' | 'held' | 'abandoned';

export interface Lease {
  /** Whether a process had died while it held the lease or was about to. */
  readonly wasAbandoned: boolean;
  /** False once another host has taken this process for dead. */
  isHeld(): boolean;
  assertHeld(): void;
}

interface Claim {
  readonly path: Bytes;
  readonly pid: number;
  readonly owner: 'running' | 'dead' | 'elsewhere';
}

function readClaims(directory: Bytes, ownPath?: Bytes): Claim[] {
  return fs.readNames(directory).flatMap((name): Claim[] => {
    const path = `${directory}/${name}`;
    const [, scope, pid, startTime] = (path !== ownPath && CLAIM.exec(name)) || [];
    if (scope === undefined) return [];
    const id = { pid: Number(pid), startTime };
    return [{ path, pid: id.pid, owner: scope !== processScope() ? 'elsewhere' : isRunning(id) ? 'running' : 'dead' }];
  });
}

function stateOf(directory: Bytes, claims: readonly Claim[]): LeaseState {
  const heartbeat = fs.lstat(`${directory}/${LEASE_NAME}`)?.mtimeMs;
  if (heartbeat === undefined) return claims.every(({ owner }) => owner === 'running') ? 'free' : 'abandoned';
  if (claims.some(({ owner }) => owner === 'running')) return 'held';
  const isFresh = Date.now() - heartbeat < STALE_MS;
  return isFresh && claims.some(({ owner }) => owner === 'elsewhere') ? 'held' : 'abandoned';
}

export function leaseState(directory: Bytes): LeaseState {
  return stateOf(directory, readClaims(directory));
}

function heldError(directory: Bytes, claims: readonly Claim[]): RefstoreError {
  const pid = claims.find(({ owner }) => owner === 'running')?.pid;
  const hint =
    pid === undefined
      ? `It runs on another host or in another container. If it has died, try again in ${STALE_MS / 1000} seconds.`
      : `It is process ${pid}.`;
  return new RefstoreError('LOCKED', `another migration or repair is already running in '${directory}'`, { hint });
}

/** What proper-lockfile needs of `node:fs`, for a path that may not be UTF-8. No call waits behind our syncs in the thread pool. */
function fileSystemFor(path: Bytes): object {
  const native = fs.nativePath(path);
  type Done = (error: unknown, result?: unknown) => void;
  const answer = (done: Done, call: () => unknown): void => {
    try {
      process.nextTick(done, null, call());
    } catch (error) {
      process.nextTick(done, error);
    }
  };
  return {
    mkdir: (_: string, done: Done) => answer(done, () => nodeFs.mkdirSync(native)),
    rmdir: (_: string, done: Done) => answer(done, () => nodeFs.rmdirSync(native)),
    rmdirSync: () => nodeFs.rmdirSync(native),
    stat: (_: string, done: Done) => answer(done, () => nodeFs.statSync(native)),
    utimes: (_: string, accessed: Date, modified: Date, done: Done) =>
      answer(done, () => nodeFs.utimesSync(native, accessed, modified)),
  };
}

async function startHeartbeat(directory: Bytes, ownClaim: Bytes, onLost: () => void): Promise<() => Promise<void>> {
  const { lock } = await import('proper-lockfile');
  const path = `${directory}/${LEASE_NAME}`;
  const timing = { stale: STALE_MS, update: HEARTBEAT_MS };
  try {
    return await lock(path, { ...timing, realpath: false, fs: fileSystemFor(path), onCompromised: onLost });
  } catch (error) {
    if ((error as { code?: string }).code === 'ELOCKED') throw heldError(directory, readClaims(directory, ownClaim));
    throw ioError(`unable to create '${path}'`, error);
  }
}

/** Runs `work`, which must let the event loop turn, or fails with the code LOCKED. */
export async function withLease<T>(directory: Bytes, work: (lease: Lease) => Promise<T>): Promise<T> {
  const { pid, startTime } = ownProcess();
  const path = `${directory}/${LEASE_NAME}`;
  // Of two processes that find the same dead holder, at least one sees the other's claim and stands back.
  const claim = new PendingFile(`${directory}/refstore.claim.${processScope()}.${pid}.${startTime}.${randomSuffix()}`, {
    sharing: { kind: 'umask' },
    fsync: false,
  });
  try {
    const exists = fs.lstat(path) !== undefined;
    const claims = readClaims(directory, claim.path);
    const state = stateOf(directory, claims);
    if (state === 'held') throw heldError(directory, claims);
    if (state === 'abandoned' && exists && !claims.some(({ owner }) => owner === 'running')) removeIfEmpty(path);

    let isLost = false;
    const release = await startHeartbeat(directory, claim.path, () => (isLost = true));
    // Whoever takes the lease removes our claim, which shows before the next heartbeat does.
    const isHeld = (): boolean => !isLost && fs.lstat(claim.path) !== undefined;
    const cleanup = (): void => void (isHeld() && removeIfEmpty(path));
    addCleanup(cleanup);
    try {
      for (const other of claims) if (other.owner !== 'running') fs.removeFile(other.path);
      return await work({
        wasAbandoned: state === 'abandoned',
        isHeld,
        assertHeld() {
          if (!isHeld()) throw new RefstoreError('LOCKED', `lost the lease '${path}' to another process`);
        },
      });
    } finally {
      removeCleanup(cleanup);
      // A lease that stays behind has a dead holder, which the next process can tell.
      await release().catch(() => {});
    }
  } finally {
    claim.discard();
  }
}
