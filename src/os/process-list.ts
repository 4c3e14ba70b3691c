// The system's own list of processes: /proc on Linux, `ps` on macOS and other Unix systems, and WMI on Windows.
import { type Bytes, bytesFromText } from '../base/bytes';
import { unlessFailing } from '../base/errors';
import * as fs from './fs';
import { outputOf } from './programs';
import { IS_WINDOWS } from './system';

const MAX_RECORD_SIZE = 1 << 22;
const START_TIME_FIELD = 19;
const PS_LINE = /^\s*(\d+)\s+(\d+)\s+(\S+)\s+((?:\S+\s+){4}\d{4})\s+(.*)$/;
const POWERSHELL_QUERY =
  '[Console]::OutputEncoding = [Text.Encoding]::UTF8; Get-CimInstance Win32_Process | ForEach-Object { ' +
  '($_.ProcessId, $_.ParentProcessId, $(if ($_.CreationDate) { $_.CreationDate.ToFileTimeUtc() }), $_.Name, ' +
  "($_.CommandLine -replace '[\\r\\n]', ' ')) -join '|' }";

export interface ListedProcess {
  readonly pid: number;
  readonly parentPid: number;
  /** Tells it from a later process with the same number. Empty where the system does not say. */
  readonly startTime: string;
  /** The name of the program's file, without its folder. Linux cuts it to 15 bytes. */
  readonly name: Bytes;
  /** True while its parent has yet to collect its exit status. */
  readonly hasEnded: boolean;
  /** The program and its arguments. Empty where the system does not say. */
  commandLine(): Bytes[];
}

/** A process may end at any time, and another user's may be closed to us. */
export function readProcFile(path: Bytes): Bytes | undefined {
  return unlessFailing(() => fs.readFile(`/proc/${path}`, MAX_RECORD_SIZE));
}

export function readProcLink(path: Bytes): Bytes | undefined {
  return unlessFailing(() => fs.readLink(`/proc/${path}`));
}

/** Undefined if there is no such process, or no /proc. */
export function processFromProc(pid: number): ListedProcess | undefined {
  const record = process.platform === 'linux' ? readProcFile(`${pid}/stat`) : undefined;
  if (!record) return undefined;
  const nameEnd = record.lastIndexOf(')');
  const fields = record.slice(nameEnd + 2).split(' ');
  return {
    pid,
    parentPid: Number(fields[1]),
    startTime: fields[START_TIME_FIELD],
    name: record.slice(record.indexOf('(') + 1, nameEnd),
    hasEnded: /[ZX]/.test(fields[0]),
    commandLine: () => readProcFile(`${pid}/cmdline`)?.split('\0').slice(0, -1) ?? [],
  };
}

function listFromProc(): ListedProcess[] {
  const names = unlessFailing(() => fs.readNames('/proc')) ?? [];
  return names.filter((name) => /^\d+$/.test(name)).flatMap((pid) => processFromProc(Number(pid)) ?? []);
}

function runPs(lastColumn: 'comm' | 'args'): RegExpExecArray[] {
  const columns = ['pid', 'ppid', 'state', 'lstart', lastColumn].flatMap((column) => ['-o', `${column}=`]);
  // A start time is saved and compared later, so it must not depend on the caller's language or time zone.
  const output = outputOf('ps', ['-A', '-ww', ...columns], { LC_ALL: 'C', TZ: 'UTC' });
  return (output?.toString('latin1').split('\n') ?? []).map((line) => PS_LINE.exec(line)).filter((row) => row !== null);
}

/** `ps` joins arguments with spaces, so only a column of its own shows where a program's path ends. */
function listFromPs(): ListedProcess[] {
  const commandLines = new Map(runPs('args').map((row) => [row[1], row[5]]));
  return runPs('comm').map(([, pid, parentPid, state, start, program]) => ({
    pid: Number(pid),
    parentPid: Number(parentPid),
    startTime: start.replace(/\s+/g, ' '),
    name: program.slice(program.lastIndexOf('/') + 1),
    hasEnded: state.startsWith('Z'),
    commandLine() {
      const line = commandLines.get(pid) ?? program;
      return line.startsWith(`${program} `) ? [program, ...line.slice(program.length + 1).split(' ')] : line.split(' ');
    },
  }));
}

function windowsProcess([pid, parentPid, startTime, name, line]: readonly Bytes[]): ListedProcess {
  const commandLine = (): Bytes[] => line.match(/(?:"[^"]*"|[^\s"])+/g)?.map((word) => word.replaceAll('"', '')) ?? [];
  return { pid: Number(pid), parentPid: Number(parentPid), startTime, name, hasEnded: false, commandLine };
}

function windowsOutputLines(program: string, args: readonly string[]): string[] {
  const output = outputOf(program, args) ?? Buffer.alloc(0);
  const text = output.toString(output[0] === 0xff ? 'utf16le' : 'utf8');
  return text.replace(/^\ufeff/, '').split(/[\r\n]+/);
}

function listFromPowerShell(): ListedProcess[] {
  const args = ['-NoProfile', '-NonInteractive', '-Command', POWERSHELL_QUERY];
  return windowsOutputLines('WindowsPowerShell/v1.0/powershell.exe', args).flatMap((line) => {
    const fields = /^(\d+)\|(\d+)\|(\d*)\|([^|]*)\|(.*)$/.exec(line);
    return fields === null ? [] : windowsProcess(fields.slice(1).map(bytesFromText));
  });
}

/** Wine has this program, but hangs if it is asked for start times. Columns come in the order of their names. */
function listFromWmic(): ListedProcess[] {
  const args = ['process', 'get', 'CommandLine,Name,ParentProcessId,ProcessId'];
  return windowsOutputLines('wbem/wmic.exe', args).flatMap((line) => {
    const [, commandLine, name, parentPid, pid] = /^(.*?)(?:^|\s)(\S+)\s+(\d+)\s+(\d+)\s*$/.exec(line) ?? [];
    return pid === undefined ? [] : windowsProcess([pid, parentPid, '', name, commandLine].map(bytesFromText));
  });
}

/** Undefined where the system gives no list. One that lacks this very process is not believed. */
export function listProcesses(): ListedProcess[] | undefined {
  for (const list of IS_WINDOWS ? [listFromPowerShell, listFromWmic] : [listFromProc, listFromPs]) {
    const processes = list();
    if (processes.some(({ pid }) => pid === process.pid)) return processes;
  }
  return undefined;
}
