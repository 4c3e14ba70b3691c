import type { Bytes } from '../base/bytes';
import * as fs from '../os/fs';
import { unlessUnreadable } from '../base/errors';
import { pathFrom } from '../os/paths';
import { IS_WINDOWS } from '../os/system';
import { findWindowsShell } from './git-installation';
import { configuredCommands } from './hook-config';
import type { Launch } from './hook-process';
import type { Repository } from './repository';

export type Hook =
  /** A program in the hooks folder, as seen from the repository's `baseDir`. */
  | { readonly kind: 'file'; readonly path: Bytes }
  /** A line for the shell, from `hook.<name>.command`. */
  | { readonly kind: 'command'; readonly command: Bytes };

const MAX_INTERPRETER_LINE = 100;
const SHELL_SCRIPT = /^#! *\/(?:usr\/)?bin\/(?:env +)?sh\r?\n/;
const SHELL_SYNTAX = /[|&;<>()$`\\"' \t\n*?[#~=%]/;

/** The hooks that have been reported as not executable, so that a long session says it once. */
const reportedAsIgnored = new WeakMap<Repository, Set<Bytes>>();

function reportIgnored(repository: Repository, path: Bytes): void {
  const paths = reportedAsIgnored.get(repository) ?? new Set();
  if (paths.has(path) || repository.config.getBoolean('advice.ignoredhook') === false) return;
  reportedAsIgnored.set(repository, paths.add(path));
  repository.reporter.hint(
    `The '${path}' hook was ignored because it's not set as executable.\n` +
      'You can disable this warning with `git config set advice.ignoredHook false`.',
  );
}

function hookFile(repository: Repository, event: Bytes): Hook[] {
  const folder = repository.config.getPath('core.hookspath') ?? repository.displayPath(`${repository.commonDir}/hooks`);
  const stem = `${folder}/${event}`.replace(/^\.\/+(?=.*\/)/, '');
  const absolute = (path: Bytes): Bytes => pathFrom(repository.baseDir, path);
  const path = (IS_WINDOWS ? [stem, `${stem}.exe`] : [stem]).find((name) =>
    unlessUnreadable(() => fs.stat(absolute(name))),
  );
  if (path === undefined) return [];
  if (fs.isExecutable(absolute(path))) return [{ kind: 'file', path }];
  reportIgnored(repository, path);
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

/** Windows starts only `.exe` files, so all else goes through the shell of Git for Windows. Undefined without that. */
function launchOnWindows(hook: Hook, launch: Launch): Launch | undefined {
  const { words, cwd, env } = launch;
  const path = hook.kind === 'file' ? pathFrom(cwd, hook.path) : undefined;
  if (path?.endsWith('.exe')) return { cwd, env, words: [path, ...words.slice(1)] };
  const shell = findWindowsShell(env);
  if (shell === undefined) return undefined;
  const start = path && unlessUnreadable(() => fs.readStart(path, MAX_INTERPRETER_LINE));
  let args = words[0] === 'sh' ? words.slice(1) : ['-c', '"$0" "$@"', ...words];
  // Run as a command, a script gets the interpreter that its #! line names. That takes a second shell, which most can spare.
  if (start !== undefined && SHELL_SCRIPT.test(start)) args = [...words];
  const PATH = [...shell.toolFolders.map((folder) => folder.replaceAll('/', '\\')), env.PATH].join(';');
  return { cwd, env: { ...env, PATH }, words: [shell.program, ...args] };
}

function reportMissingShell({ reporter }: Repository, hook: Hook): false {
  reporter.error(
    `cannot run the hook '${hook.kind === 'file' ? hook.path : hook.command}': git's sh.exe was not found`,
  );
  reporter.hint("On Windows, hooks run in the shell of Git for Windows. Put its 'cmd' folder on PATH.");
  return false;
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
    const asOnUnix = { ...place, words: [...commandLine(hook), ...args] };
    const launch = IS_WINDOWS ? launchOnWindows(hook, asOnUnix) : asOnUnix;
    if (launch === undefined) return reportMissingShell(repository, hook);
    const outcome = await runProgram(launch, input, repository.reporter);
    if (outcome === 'not-started') return false;
    allSucceeded &&= outcome === 'succeeded';
  }
  return allSucceeded;
}
