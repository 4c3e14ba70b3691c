import type { Bytes } from '../base/bytes';
import * as fs from '../os/fs';
import { unlessUnreadable } from './git-directory';
import { configuredCommands } from './hook-config';
import { pathFrom } from './paths';
import type { Repository } from './repository';

export type Hook =
  /** A program in the hooks folder, as seen from the repository's `baseDir`. */
  | { readonly kind: 'file'; readonly path: Bytes }
  /** A line for the shell, from `hook.<name>.command`. */
  | { readonly kind: 'command'; readonly command: Bytes };

const SHELL_SYNTAX = /[|&;<>()$`\\"' \t\n*?[#~=%]/;

/** The hooks that have been pointed out as not executable, so that a long session says it once. */
const pointedOut = new WeakMap<Repository, Set<Bytes>>();

function pointOutIgnored(repository: Repository, path: Bytes): void {
  const paths = pointedOut.get(repository) ?? new Set();
  if (paths.has(path) || repository.config.getBoolean('advice.ignoredhook') === false) return;
  pointedOut.set(repository, paths.add(path));
  repository.reporter.hint(
    `The '${path}' hook was ignored because it's not set as executable.\n` +
      'You can disable this warning with `git config set advice.ignoredHook false`.',
  );
}

function hookFile(repository: Repository, event: Bytes): Hook[] {
  const folder = repository.config.getPath('core.hookspath') ?? repository.displayPath(`${repository.commonDir}/hooks`);
  const path = `${folder}/${event}`.replace(/^\.\/+(?=.*\/)/, '');
  const absolute = pathFrom(repository.baseDir, path);
  if (unlessUnreadable(() => fs.stat(absolute)) === undefined) return [];
  if (fs.isExecutable(absolute)) return [{ kind: 'file', path }];
  pointOutIgnored(repository, path);
  return [];
}

/** In the order in which they run: those from the configuration, then the one in the hooks folder. */
export function findHooks(repository: Repository, event: Bytes): Hook[] {
  const commands = configuredCommands(repository, event);
  return [...commands.map((command): Hook => ({ kind: 'command', command })), ...hookFile(repository, event)];
}

function commandLine(hook: Hook): Bytes[] {
  if (hook.kind === 'file') return [hook.path];
  return SHELL_SYNTAX.test(hook.command) ? ['sh', '-c', `${hook.command} "$@"`, hook.command] : [hook.command];
}

/** Runs them in turn, unless one cannot start, and gives whether all succeeded. */
export async function runHooks(
  repository: Repository,
  hooks: readonly Hook[],
  args: Bytes[],
  input: () => Iterable<Bytes>,
): Promise<boolean> {
  const { runProgram } = await import('./hook-process');
  const place = { cwd: repository.baseDir, env: { ...repository.env, ...repository.exportedEnv } };
  let allSucceeded = true;
  for (const hook of hooks) {
    const launch = { ...place, words: [...commandLine(hook), ...args] };
    const outcome = await runProgram(launch, input, repository.reporter);
    if (outcome === 'not-started') return false;
    allSucceeded &&= outcome === 'succeeded';
  }
  return allSucceeded;
}
