// What can be learnt about other processes. Linux tells the most, through /proc; elsewhere a process is only a number.
import os from 'node:os';
import { type Bytes, bytesFromText } from '../base/bytes';
import { hasErrno } from '../base/errors';
import * as fs from './fs';

const MAX_RECORD_SIZE = 1 << 22;
const START_TIME_FIELD = 19;

export interface ProcessId {
  readonly pid: number;
  /** Tells it from a later process with the same number. Empty where the system does not say. */
  readonly startTime: string;
}

export interface ProcessStatus extends ProcessId {
  readonly parentPid: number;
  readonly hasEnded: boolean;
}

function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function statusOf(pid: number): ProcessStatus | undefined {
  const record = unlessRefused(() => fs.readFile(`/proc/${pid}/stat`, MAX_RECORD_SIZE));
  if (!record) return undefined;
  const nameEnd = record.lastIndexOf(')');
  const fields = record.slice(nameEnd + 2).split(' ');
  return {
    pid,
    parentPid: Number(fields[1]),
    startTime: fields[START_TIME_FIELD],
    hasEnded: /[ZX]/.test(fields[0]),
  };
}

export function ownProcess(): ProcessId {
  return { pid: process.pid, startTime: statusOf(process.pid)?.startTime ?? '' };
}

export function isRunning({ pid, startTime }: ProcessId): boolean {
  const status = statusOf(pid);
  if (status !== undefined) return !status.hasEnded && status.startTime === startTime;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasErrno(error, 'ESRCH');
  }
}

/** Names the set of processes whose numbers mean the same here: this host, since its start, in this container. */
export function processScope(): Bytes {
  const boot = unlessRefused(() => fs.readFile('/proc/sys/kernel/random/boot_id', MAX_RECORD_SIZE))?.slice(0, 8);
  const namespace = unlessRefused(() => fs.readLink('/proc/self/ns/pid'))?.replace(/\D/g, '');
  return [bytesFromText(os.hostname()).slice(0, 64), boot, namespace].join('-').replace(/[^\w-]/g, '_');
}

/** Undefined where the system has no list. */
export function listProcesses(): ProcessStatus[] | undefined {
  if (statusOf(process.pid) === undefined) return undefined;
  const pids = unlessRefused(() => fs.readNames('/proc'))?.filter((name) => /^\d+$/.test(name));
  return pids?.flatMap((pid) => statusOf(Number(pid)) ?? []);
}

function wordsOf(pid: number, record: 'cmdline' | 'environ'): Bytes[] {
  return fs.readFile(`/proc/${pid}/${record}`, MAX_RECORD_SIZE)?.split('\0') ?? [];
}

export function commandLineOf(pid: number): Bytes[] {
  return unlessRefused(() => wordsOf(pid, 'cmdline')) ?? [];
}

/** Undefined for another user's process. */
export function surroundingsOf(pid: number): { readonly cwd: Bytes; readonly environment: Bytes[] } | undefined {
  return unlessRefused(() => ({ cwd: fs.readLink(`/proc/${pid}/cwd`), environment: wordsOf(pid, 'environ') }));
}
