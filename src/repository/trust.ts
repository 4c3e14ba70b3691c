// A repository's config and hooks can run programs, so one that was merely found must be the user's own or allowed.
import type { Bytes } from '../base/bytes';
import type { Environment } from '../os/environment';
import * as fs from '../os/fs';
import { isAbsolute, pathFrom } from '../os/paths';
import { singleQuoted } from '../text/shell-words';
import { environmentFlag, rejectedEntry } from './config';
import { type ConfigContext, loadConfig } from './config-loader';
import { notARepository } from './git-directory';
import { resolvePath, tryResolvePath } from './paths';

function isOwnedByUser(path: Bytes, env: Environment): boolean {
  const user = process.geteuid?.();
  if (user === undefined) return true;
  const owner = fs.lstat(path)?.uid;
  return owner === user || (user === 0 && /^\d+$/.test(env.SUDO_UID ?? '') && owner === Number(env.SUDO_UID));
}

function isListedAsSafe(directory: Bytes, context: ConfigContext): boolean {
  const config = loadConfig(context);
  let isSafe = false;
  for (const entry of config.entries.filter(({ key }) => key === 'safe.directory')) {
    if (!entry.value || entry.value === '*') {
      isSafe = entry.value === '*';
      continue;
    }
    const listed = config.pathOf(entry);
    if (listed === undefined) continue;
    if (!isAbsolute(listed) && listed !== '.') {
      context.reporter.warning(`safe.directory '${listed}' not absolute`);
      continue;
    }
    const allowed = tryResolvePath(pathFrom(context.cwd, listed));
    isSafe ||= allowed?.endsWith('/*') ? directory.startsWith(allowed.slice(0, -1)) : directory === allowed;
  }
  return isSafe;
}

function quoteForShell(text: Bytes): Bytes {
  return /^[\w+,./:=@^-]+$/.test(text) ? text : singleQuoted(text);
}

/** `top` is the work tree or the bare repository; `parts` are the other paths that lead to the repository. */
export function requireTrustedOwner(top: Bytes, parts: readonly Bytes[], context: ConfigContext): void {
  const { env } = context;
  const isForeign =
    environmentFlag(env, 'GIT_TEST_ASSUME_DIFFERENT_OWNER', false) ||
    ![top, ...parts].every((path) => isOwnedByUser(path, env));
  if (!isForeign || isListedAsSafe(resolvePath(top), context)) return;
  throw notARepository(
    `detected dubious ownership in repository at '${top}'\nTo add an exception for this directory, call:\n\n` +
      `\tgit config --global --add safe.directory ${quoteForShell(top)}`,
  );
}

export function requireBareAllowed(gitDir: Bytes, context: ConfigContext): void {
  const entries = loadConfig(context).entries.filter(({ key }) => key === 'safe.barerepository');
  const unknown = entries.find(({ value }) => value !== 'all' && value !== 'explicit');
  if (unknown !== undefined) throw rejectedEntry(unknown);
  const belongsToWorkTree = /\/\.git(?:$|\/worktrees\/|\/modules\/)/.test(gitDir);
  if (entries.at(-1)?.value === 'explicit' && !belongsToWorkTree) {
    throw notARepository(`cannot use bare repository '${gitDir}' (safe.bareRepository is 'explicit')`);
  }
}
