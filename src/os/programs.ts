// Runs the programs through which a system tells what Node.js has no call for.
import type * as ChildProcess from 'node:child_process';
import { IS_WINDOWS } from './system';

const TIMEOUT_MS = 30_000;
const MAX_OUTPUT_SIZE = 64 << 20;
const UNIX_FOLDERS = '/bin:/usr/bin:/sbin:/usr/sbin';

/**
 * What one of the system's own programs prints, or undefined if it is missing or fails. It is never looked for on the
 * user's PATH or in the current folder, where a repository could have put a program of that name.
 */
export function outputOf(program: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): Buffer | undefined {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- slow to load and seldom needed, and callers cannot await
  const { spawnSync } = require('node:child_process') as typeof ChildProcess;
  const path = IS_WINDOWS ? `${process.env.SystemRoot ?? 'C:/Windows'}/System32/${program}` : program;
  const { status, stdout } = spawnSync(path, args, {
    env: IS_WINDOWS ? { ...process.env, ...env } : { PATH: UNIX_FOLDERS, ...env },
    timeout: TIMEOUT_MS,
    maxBuffer: MAX_OUTPUT_SIZE,
    windowsHide: true,
  });
  return status === 0 ? stdout : undefined;
}
