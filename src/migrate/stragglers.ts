// A git process reads the format once, when it starts. Those from before the switch are given time to end,
// so that they meet the old store's fences and not the empty place where it was.
import { posix } from 'node:path';
import type { Bytes } from '../base/bytes';
import * as fs from '../os/fs';
import { sleep } from '../os/pacing';
import { type ProcessStatus, commandLineOf, isRunning, listProcesses, surroundingsOf } from '../os/processes';
import { followGitFile, unlessUnreadable } from '../repository/git-directory';
import { tryResolvePath } from '../repository/paths';
import type { Repository } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';

const LONGEST_WAIT_MS = 10_000;
/** For processes that cannot be seen: on another host, in another container, or on a system without /proc. */
const BLIND_WAIT_MS = 1_000;
const POLL_MS = 5;
const GIT_PROGRAM = /(?:^|\/)git(?:-(?!refstore$)[\w-]+)?$/;
/** A loader or an interpreter may come before the program's name. */
const PROGRAM_WORDS = 4;
const NEVER_ENDING = /^(?:daemon|(?:.*\/)?git-daemon|[\w-]+--daemon|.*\/git-[\w-]+--daemon)$/;
const NAMES_GIT_DIR = /^(?:--git-dir|GIT_DIR|GIT_COMMON_DIR)=/;

function isGit({ pid }: ProcessStatus): boolean {
  const words = commandLineOf(pid).slice(0, PROGRAM_WORDS + 2);
  return (
    words.slice(0, PROGRAM_WORDS).some((word) => GIT_PROGRAM.test(word)) &&
    !words.some((word) => NEVER_ENDING.test(word))
  );
}

/** Where a `.git` file or a symlink leads. */
function gitDirectoryBehind(path: Bytes): Bytes | undefined {
  return tryResolvePath(unlessUnreadable(() => followGitFile(path)) ?? path);
}

function mayUse({ pid }: ProcessStatus, roots: readonly Bytes[]): boolean {
  const seen = surroundingsOf(pid);
  if (seen === undefined) return true;
  const named = [...commandLineOf(pid), ...seen.environment.filter((entry) => /^GIT_(?:COMMON_)?DIR=/.test(entry))];
  const places = [seen.cwd, ...named.map((word) => posix.resolve(seen.cwd, word.replace(/^[\w-]+=/, '')))];
  // A repository does not know every work tree that leads to it: a submodule's, a separate or a moved one.
  const told = places.slice(1).filter((_, at) => NAMES_GIT_DIR.test(named[at]) || named[at - 1] === '--git-dir');
  places.push(...[`${seen.cwd}/.git`, ...told].flatMap((path) => gitDirectoryBehind(path) ?? []));
  return places.some((place) => roots.some((root) => `${place}/`.startsWith(`${root}/`)));
}

/** Other than those that started this one. */
export function gitProcessesUsing(repository: Repository, processes: readonly ProcessStatus[]): ProcessStatus[] {
  const parents = new Map(processes.map(({ pid, parentPid }) => [pid, parentPid]));
  const ancestors = new Set<number>();
  for (let pid: number | undefined = process.pid; pid && !ancestors.has(pid); pid = parents.get(pid))
    ancestors.add(pid);
  const folders = [repository.commonDir, ...listWorktrees(repository).flatMap(({ path }) => path ?? [])];
  const roots = folders.flatMap((path) => [posix.resolve(path), fs.unlessMissing(() => fs.realPath(path)) ?? path]);
  return processes.filter((other) => !ancestors.has(other.pid) && isGit(other) && mayUse(other, roots));
}

/** Returns the processes that outlasted the wait. */
export async function waitForStragglers(repository: Repository, hasSeenWriters: boolean): Promise<number[]> {
  const start = Date.now();
  const processes = listProcesses();
  let running = gitProcessesUsing(repository, processes ?? []);
  if (processes === undefined || hasSeenWriters) await sleep(BLIND_WAIT_MS);
  while ((running = running.filter(isRunning)).length > 0 && Date.now() - start < LONGEST_WAIT_MS) await sleep(POLL_MS);
  return running.map(({ pid }) => pid);
}
