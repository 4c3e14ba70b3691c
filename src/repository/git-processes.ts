// Which of the running git processes may be using a repository.
import type { Bytes } from '../base/bytes';
import { unlessUnreadable } from '../base/errors';
import { type GitProcess, contextOfProcess, listGitProcesses } from '../os/git-process-list';
import { normalizePath, pathBelow, pathFrom } from '../os/paths';
import { isRunning } from '../os/processes';
import { followGitFile } from './git-directory';
import { tryResolvePath } from './paths';
import type { Repository } from './repository';
import { listWorktrees } from './worktrees';

export type { GitProcess };

const REPOSITORY_VARIABLE = /^GIT_(?:COMMON_)?DIR=/;
const NAMES_GIT_DIR = /^(?:--git-dir|GIT_DIR|GIT_COMMON_DIR)=/;

/** Where a `.git` file or a symlink leads. */
function gitDirectoryBehind(path: Bytes): Bytes[] {
  const target = tryResolvePath(unlessUnreadable(() => followGitFile(path)) ?? path);
  return target === undefined ? [] : [target];
}

/** The folder that a process runs in, and all that its arguments and variables may name. Undefined if that is hidden. */
function pathsUsedBy(git: GitProcess): Bytes[] | undefined {
  const context = contextOfProcess(git);
  if (context === undefined) return undefined;
  const words = [...git.args, ...context.environment.filter((entry) => REPOSITORY_VARIABLE.test(entry))];
  const resolve = (folder: Bytes, word: Bytes): Bytes => normalizePath(pathFrom(folder, word.replace(/^[\w-]+=/, '')));
  const named = words.map((word) => resolve(context.cwd, word));
  // Git moves to the top of its work tree, so a relative path may be meant from where its shell was.
  const shellFolder = context.environment.find((entry) => entry.startsWith('PWD='))?.slice('PWD='.length);
  const start = (shellFolder && tryResolvePath(shellFolder)) || context.cwd;
  const starts = pathBelow(context.cwd, start) === undefined ? [context.cwd] : [context.cwd, start];
  // A repository does not know every work tree that leads to it: a submodule's, a separate or a moved one.
  const gitDirs = words
    .filter((word, at) => NAMES_GIT_DIR.test(word) || words[at - 1] === '--git-dir')
    .flatMap((word) => starts.map((folder) => resolve(folder, word)));
  return [context.cwd, ...named, ...[`${context.cwd}/.git`, ...gitDirs].flatMap(gitDirectoryBehind)];
}

/**
 * A process counts as using this repository wherever the system does not tell which one it uses: on Windows and macOS,
 * and for other users' processes. Undefined where the system gives no list of processes.
 */
export function gitProcessesUsing(repository: Repository): GitProcess[] | undefined {
  const processes = listGitProcesses();
  if (!processes?.length) return processes;
  const folders = [repository.commonDir, ...listWorktrees(repository).flatMap(({ path }) => path ?? [])];
  const roots = folders.flatMap((path) => [normalizePath(path), tryResolvePath(path) ?? path]);
  const isInside = (path: Bytes): boolean => roots.some((root) => pathBelow(root, path) !== undefined);
  return processes.filter((git) => pathsUsedBy(git)?.some(isInside) ?? isRunning(git));
}
