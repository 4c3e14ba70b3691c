// The one place that decides which running processes are git.
import type { Bytes } from '../base/bytes';
import { type ListedProcess, listProcesses, readProcFile, readProcLink } from './process-list';
import { type ProcessId, processScope } from './processes';
import { IS_WINDOWS } from './system';

const GIT_PROGRAM = /(?:^|[/\\])git(?:-([\w-]+))?(?:\.exe)?$/i;
/** These run a program that is named later in their command line within their own process. */
const LOADER = /(?:^|\/)(?:ld[-.][^/]*so[.\d]*|qemu-[\w-]+|rosetta)$/;
const OPTION_WITH_VALUE = /^(?:-[Cc]|--(?:git-dir|work-tree|namespace|config-env|attr-source))$/;
/** These read no refs themselves, and most of them never end. The gits that they start are listed separately. */
const READS_NO_REFS = /^(?:refstore|daemon|[\w-]+--daemon|bash|cmd)$/;

export interface GitProcess extends ProcessId {
  /** Such as `gc` or `upload-pack`. Undefined where the system does not show the command line. */
  readonly command: Bytes | undefined;
  /** All the words after the program's name. */
  readonly args: readonly Bytes[];
  /** Whether it started this process, perhaps through a hook or an alias. Waiting for it to end is then in vain. */
  readonly isAncestor: boolean;
}

/** What decides which repository a git process uses, apart from its arguments. */
export interface ProcessContext {
  readonly cwd: Bytes;
  /** Entries of the form `NAME=value`. */
  readonly environment: readonly Bytes[];
}

function commandAmong(args: readonly Bytes[]): Bytes | undefined {
  let at = 0;
  while (args[at]?.startsWith('-')) at += OPTION_WITH_VALUE.test(args[at]) ? 2 : 1;
  return args[at];
}

function gitCommandOf(listed: ListedProcess): Pick<GitProcess, 'command' | 'args'> | undefined {
  const words = listed.commandLine();
  // Only Windows hides command lines. Elsewhere, a process without one is exiting, or has yet to start its program.
  if (!IS_WINDOWS && words.length === 0) return undefined;
  const isLoaded = LOADER.test(words[0] ?? '');
  if (!isLoaded && !GIT_PROGRAM.test(listed.name) && !GIT_PROGRAM.test(words[0] ?? '')) return undefined;
  const at = words.findIndex((word) => GIT_PROGRAM.test(word));
  if (isLoaded && at < 0) return undefined;
  const args = words.slice(Math.max(at, 0) + 1);
  return { command: GIT_PROGRAM.exec(words[at] ?? listed.name)?.[1] ?? commandAmong(args), args };
}

function ancestorsAmong(processes: readonly ListedProcess[]): Set<number> {
  const parents = new Map(processes.map(({ pid, parentPid }) => [pid, parentPid]));
  const ancestors = new Set<number>();
  for (let pid = parents.get(process.pid); pid && !ancestors.has(pid); pid = parents.get(pid)) ancestors.add(pid);
  return ancestors;
}

/** The git processes on this host that may read refs. Undefined where the system gives no list of processes. */
export function listGitProcesses(): GitProcess[] | undefined {
  const processes = listProcesses();
  if (processes === undefined) return undefined;
  const ancestors = ancestorsAmong(processes);
  return processes.flatMap((listed) => {
    const { pid, startTime, name, hasEnded } = listed;
    const git = hasEnded || pid === process.pid ? undefined : gitCommandOf(listed);
    if (git === undefined || READS_NO_REFS.test(git.command ?? '')) return [];
    return { pid, startTime, scope: processScope(), name, ...git, isAncestor: ancestors.has(pid) };
  });
}

/** Only Linux tells this, and only of the user's own processes. */
export function contextOfProcess({ pid }: ProcessId): ProcessContext | undefined {
  if (process.platform !== 'linux') return undefined;
  const cwd = readProcLink(`${pid}/cwd`);
  const environment = readProcFile(`${pid}/environ`)?.split('\0');
  return cwd === undefined || environment === undefined ? undefined : { cwd, environment };
}
