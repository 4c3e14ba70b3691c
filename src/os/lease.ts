// Keeps two migrations or repairs of one repository apart. Git knows nothing of it.
// The lease is a folder whose time the holder keeps fresh, which shows other hosts that it lives. Beside it, a claim
// file names the holder's process, so that on the same host nobody has to wait for a dead holder's lease to go stale.
import nodeFs from 'node:fs';
import type { Bytes } from '../base/bytes';
import { addCleanup, removeCleanup } from './cleanup';
import { removeIfEmpty } from './directories';
import { RefstoreError, ioError } from '../base/errors';
import * as fs from './fs';
import { PendingFile, randomSuffix } from './pending-file';
import { type ProcessState, ownProcess, processState } from './processes';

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
  readonly owner: ProcessState;
}

function isFresh(path: Bytes): boolean {
  return Date.now() - (fs.currentLstat(path)?.mtimeMs ?? 0) < STALE_MS;
}

function readClaims(directory: Bytes, ownPath?: Bytes): Claim[] {
  return fs.readNames(directory).flatMap((name): Claim[] => {
    const path = `${directory}/${name}`;
    const [, scope, pid, startTime] = (path !== ownPath && CLAIM.exec(name)) || [];
    if (scope === undefined) return [];
    const owner = processState({ pid: Number(pid), startTime, scope });
    // Without a start time, only a fresh lease or claim shows that the number has not gone to another process.
    const isNumberReused = owner === 'running' && !startTime && ![path, `${directory}/${LEASE_NAME}`].some(isFresh);
    return [{ path, pid: Number(pid), owner: isNumberReused ? 'ended' : owner }];
  });
}

function stateOf(directory: Bytes, claims: readonly Claim[]): LeaseState {
  const path = `${directory}/${LEASE_NAME}`;
  if (fs.lstat(path) === undefined) return claims.every(({ owner }) => owner === 'running') ? 'free' : 'abandoned';
  if (claims.some(({ owner }) => owner === 'running')) return 'held';
  return isFresh(path) && claims.some(({ owner }) => owner === 'elsewhere') ? 'held' : 'abandoned';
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

/** Whoever takes a lease over removes its holder's claim first. The claim is opened, as a `stat` may be answered from a cache. */
function isClaimIntact(claim: Bytes): boolean {
  return fs.readFile(claim, 0) !== undefined;
}

/**
 * What proper-lockfile needs of `node:fs`, for a path that may not be UTF-8. No call waits behind our syncs in the thread
 * pool, and none touches a lease that another process has taken over.
 */
function leaseFileSystem(path: Bytes, ownClaim: Bytes): object {
  type Done = (error: unknown, result?: unknown) => void;
  const native = fs.nativePath(path);
  let lastSet = new Date(0);
  const answer = (done: Done, call: () => unknown): void => {
    try {
      process.nextTick(done, null, call());
    } catch (error) {
      process.nextTick(done, error);
    }
  };
  const remove = (): void => void (isClaimIntact(ownClaim) && nodeFs.rmdirSync(native));
  const setTime = (time: Date): void => {
    if (isClaimIntact(ownClaim)) nodeFs.utimesSync(native, time, time);
    lastSet = time;
  };
  // proper-lockfile takes any time but the one that it set for another holder's, so a disk's rounding is hidden from it.
  const readTime = (): { mtime: Date } => {
    const { mtime } = nodeFs.statSync(native);
    return { mtime: Math.abs(mtime.getTime() - lastSet.getTime()) <= fs.COARSEST_TIME_STAMP_MS ? lastSet : mtime };
  };
  return {
    mkdir: (_: string, done: Done) => answer(done, () => nodeFs.mkdirSync(native)),
    rmdir: (_: string, done: Done) => answer(done, remove),
    rmdirSync: remove,
    stat: (_: string, done: Done) => answer(done, readTime),
    utimes: (_: string, _accessed: Date, modified: Date, done: Done) => answer(done, () => setTime(modified)),
  };
}

async function startHeartbeat(directory: Bytes, ownClaim: Bytes, onLost: () => void): Promise<() => Promise<void>> {
  const { lock } = await import('proper-lockfile');
  const path = `${directory}/${LEASE_NAME}`;
  const timing = { stale: STALE_MS, update: HEARTBEAT_MS };
  try {
    return await lock(path, { ...timing, realpath: false, fs: leaseFileSystem(path, ownClaim), onCompromised: onLost });
  } catch (error) {
    if ((error as { code?: string }).code === 'ELOCKED') throw heldError(directory, readClaims(directory, ownClaim));
    throw ioError(`unable to create '${path}'`, error);
  }
}

/** Runs `work`, which must let the event loop turn, or fails with the code LOCKED. */
export async function withLease<T>(directory: Bytes, work: (lease: Lease) => Promise<T>): Promise<T> {
  const { pid, startTime, scope } = ownProcess();
  const path = `${directory}/${LEASE_NAME}`;
  // Of two processes that find the same dead holder, at least one sees the other's claim and stands back.
  const claim = new PendingFile(`${directory}/refstore.claim.${scope}.${pid}.${startTime}.${randomSuffix()}`, {
    sharing: { kind: 'umask' },
    fsync: false,
  });
  try {
    claim.close();
    const exists = fs.lstat(path) !== undefined;
    const claims = readClaims(directory, claim.path);
    const state = stateOf(directory, claims);
    if (state === 'held') throw heldError(directory, claims);
    const oldClaims = claims.filter(({ owner }) => owner !== 'running');
    const removeOldClaims = (): void => oldClaims.forEach((old) => fs.removeFile(old.path));
    if (state === 'abandoned' && exists && oldClaims.length === claims.length) {
      removeOldClaims();
      removeIfEmpty(path);
    }

    let isLost = false;
    const release = await startHeartbeat(directory, claim.path, () => (isLost = true));
    const isHeld = (): boolean => !isLost && isClaimIntact(claim.path);
    const cleanup = (): void => void (isHeld() && removeIfEmpty(path));
    addCleanup(cleanup);
    try {
      removeOldClaims();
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
