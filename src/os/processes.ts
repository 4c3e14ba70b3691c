// Names a process in a way that can be saved, and tells later whether that same process still runs.
import os from 'node:os';
import { type Bytes, bytesFromText } from '../base/bytes';
import { hasErrno } from '../base/errors';
import { type ListedProcess, listProcesses, processFromProc, readProcFile, readProcLink } from './process-list';

/** Where a list takes a program to run, a caller that polls gets the same one for this long. */
const LIST_REUSE_MS = 1_000;

/** Plain data, which can be saved as JSON. */
export interface ProcessId {
  readonly pid: number;
  /** Tells it from a later process with the same number. Empty where the system does not say. */
  readonly startTime: string;
  /** What `processScope` gave where the process was seen. */
  readonly scope: Bytes;
  /** The name of its program, which stands in for a start time that the system does not give. */
  readonly name?: Bytes;
}

/** A process is `elsewhere` if it was seen on another host, in another container or before a restart. */
export type ProcessState = 'running' | 'ended' | 'elsewhere';

let ownScope: Bytes | undefined;
let recentList: { readonly processes: ListedProcess[] | undefined; readonly time: number } | undefined;

/** Names the set of processes whose numbers mean the same here: this host, since its start, in this container. */
export function processScope(): Bytes {
  if (ownScope !== undefined) return ownScope;
  const onLinux = process.platform === 'linux';
  const boot = onLinux ? readProcFile('sys/kernel/random/boot_id')?.slice(0, 8) : '';
  const namespace = onLinux ? readProcLink('self/ns/pid')?.replace(/\D/g, '') : '';
  return (ownScope = [bytesFromText(os.hostname()).slice(0, 64), boot, namespace].join('-').replace(/[^\w-]/g, '_'));
}

export function ownProcess(): ProcessId {
  return { pid: process.pid, startTime: processFromProc(process.pid)?.startTime ?? '', scope: processScope() };
}

function isNumberInUse(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasErrno(error, 'ESRCH');
  }
}

function isSameProcess({ startTime, name }: ProcessId, listed: ListedProcess): boolean {
  if (listed.hasEnded) return false;
  return startTime && listed.startTime ? startTime === listed.startTime : (name ?? listed.name) === listed.name;
}

/** A process whose number is in use counts as running, unless the system shows that another has the number now. */
export function processState(id: ProcessId): ProcessState {
  if (id.scope !== processScope()) return 'elsewhere';
  let listed = processFromProc(id.pid);
  if (listed === undefined && !isNumberInUse(id.pid)) return 'ended';
  if (listed === undefined && process.platform !== 'linux' && (id.startTime || id.name)) {
    if (recentList === undefined || Date.now() - recentList.time > LIST_REUSE_MS) {
      recentList = { processes: listProcesses(), time: Date.now() };
    }
    listed = recentList.processes?.find(({ pid }) => pid === id.pid);
  }
  return listed === undefined || isSameProcess(id, listed) ? 'running' : 'ended';
}

export function isRunning(id: ProcessId): boolean {
  return processState(id) === 'running';
}
