import type { Writable } from 'node:stream';
import { type Bytes, textFromBytes } from '../io/bytes';
import { describeErrno } from '../io/errors';
import * as fs from '../io/fs';
import { unlessUnreadable } from './git-directory';
import { configuredHooks } from './hook-config';
import { pathFrom } from './paths';
import type { Repository } from './repository';

export type Hook =
  /** A program in the hooks folder, as seen from the repository's `baseDir`. */
  | { readonly kind: 'file'; readonly path: Bytes }
  /** A line for the shell, from `hook.<name>.command`. */
  | { readonly kind: 'command'; readonly command: Bytes };

const STDERR = 2;
const INPUT_CHUNK_SIZE = 64 * 1024;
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
  const { commands, isEnabled } = configuredHooks(repository, event);
  if (!isEnabled) return [];
  return [...commands.map((command): Hook => ({ kind: 'command', command })), ...hookFile(repository, event)];
}

function commandLine(hook: Hook): Bytes[] {
  if (hook.kind === 'file') return [hook.path];
  return SHELL_SYNTAX.test(hook.command) ? ['sh', '-c', `${hook.command} "$@"`, hook.command] : [hook.command];
}

/** Stops early, without complaint, if the hook does not read it all. */
async function feed(stdin: Writable, lines: Iterable<Bytes>): Promise<void> {
  const write = (chunk: Bytes): Promise<boolean> =>
    new Promise((resolve) => stdin.write(chunk, 'latin1', (error) => resolve(!error)));
  stdin.on('error', () => stdin.destroy());
  let chunk = '';
  for (const line of lines) {
    chunk += line;
    if (chunk.length < INPUT_CHUNK_SIZE) continue;
    if (!(await write(chunk))) return;
    chunk = '';
  }
  stdin.end(chunk, 'latin1');
}

async function runHook(repository: Repository, hook: Hook, args: Bytes[], input: Iterable<Bytes>): Promise<boolean> {
  const { spawn } = await import('node:child_process');
  const [program, ...programArgs] = [...commandLine(hook), ...args];
  const variables = Object.entries({ ...repository.env, ...repository.exportedEnv });
  const child = spawn(textFromBytes(program), programArgs.map(textFromBytes), {
    cwd: textFromBytes(repository.baseDir),
    env: Object.fromEntries(variables.map(([name, value]) => [name, value && textFromBytes(value)])),
    stdio: ['pipe', STDERR, STDERR],
  });
  const ended = new Promise<boolean>((resolve) => {
    child.on('exit', (status) => resolve(status === 0));
    child.on('error', (error) => {
      repository.reporter.error(`cannot run ${program}: ${describeErrno(error)}`);
      resolve(false);
    });
  });
  if (child.stdin) await feed(child.stdin, input);
  return ended;
}

/** Runs all of them, one after the other, and gives whether all succeeded. Their output goes to standard error. */
export async function runHooks(
  repository: Repository,
  hooks: readonly Hook[],
  args: Bytes[],
  input: () => Iterable<Bytes>,
): Promise<boolean> {
  let allSucceeded = true;
  for (const hook of hooks) if (!(await runHook(repository, hook, args, input()))) allSucceeded = false;
  return allSucceeded;
}
