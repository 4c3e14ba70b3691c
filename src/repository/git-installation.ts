// Where the git on PATH keeps its system config and its shell. Git is only looked at here, never started.
import type { Bytes } from '../base/bytes';
import type { Environment } from '../os/environment';
import * as fs from '../os/fs';
import { PATH_LIST_SEPARATOR, isAbsolute, pathFrom, portablePath } from '../os/paths';
import { IS_MACOS, IS_WINDOWS } from '../os/system';

const SYSTEM_PREFIX = '/usr';
const SYSTEM_CONFIG = '/etc/gitconfig';
/** What follows the prefix in the real path of git. Homebrew's prefix is the folder that holds its `Cellar`. */
const AFTER_MACOS_PREFIX = /(?:\/Cellar\/[^/]+\/[^/]+)?\/(?:bin|libexec\/git-core)\/git$/;
/** Git for Windows has a `git.exe` in each of these folders of its installation. */
const AFTER_WINDOWS_ROOT = /(?:\/(?:mingw(?:32|64)|clangarm64|ucrt64|usr))?\/(?:cmd|bin|libexec\/git-core)\/git\.exe$/i;
const WINDOWS_PREFIXES = ['mingw64', 'clangarm64', 'ucrt64', 'mingw32'];

function foldersOnPath(env: Environment): Bytes[] {
  return (env.PATH ?? '').split(PATH_LIST_SEPARATOR).map((entry) => entry.replace(/^"(.*)"$/, '$1'));
}

/** A relative folder is passed over, as it could lead into a repository. */
function findProgram(name: Bytes, folders: readonly Bytes[]): Bytes | undefined {
  const file = IS_WINDOWS && !/\.exe$/i.test(name) ? `${name}.exe` : name;
  return folders
    .filter(isAbsolute)
    .map((folder) => pathFrom(portablePath(folder), file))
    .find((path) => fs.isExecutable(path) && !fs.isDirectory(path));
}

/** The real path of the first git on PATH without its `ending`, if it has that. */
function folderBefore(ending: RegExp, env: Environment): Bytes | undefined {
  const found = findProgram('git', foldersOnPath(env));
  const program = found === undefined ? '' : fs.realPath(found);
  return ending.test(program) ? program.replace(ending, '') : undefined;
}

/** What `%(prefix)` stands for in a path. */
export function installPrefix(env: Environment): Bytes {
  if (IS_MACOS) return folderBefore(AFTER_MACOS_PREFIX, env) ?? SYSTEM_PREFIX;
  const root = IS_WINDOWS ? folderBefore(AFTER_WINDOWS_ROOT, env) : undefined;
  if (root === undefined) return SYSTEM_PREFIX;
  return WINDOWS_PREFIXES.map((name) => `${root}/${name}`).find(fs.isDirectory) ?? root;
}

/** Undefined on Windows without a git on PATH. */
export function systemConfigPath(env: Environment): Bytes | undefined {
  if (IS_WINDOWS) {
    const root = folderBefore(AFTER_WINDOWS_ROOT, env);
    return root && root + SYSTEM_CONFIG;
  }
  // Apple's git lies in a `usr` folder of the developer tools, and reads the same file as one in /usr.
  const prefix = installPrefix(env);
  return prefix.endsWith(SYSTEM_PREFIX) ? SYSTEM_CONFIG : prefix + SYSTEM_CONFIG;
}

export interface WindowsShell {
  readonly program: Bytes;
  /** Where the Unix tools are that a script expects on its PATH. */
  readonly toolFolders: readonly Bytes[];
}

/** The `sh.exe` of the Git for Windows that is on PATH. */
export function findWindowsShell(env: Environment): WindowsShell | undefined {
  const root = folderBefore(AFTER_WINDOWS_ROOT, env);
  const program = root && [`${root}/usr/bin/sh.exe`, `${root}/bin/sh.exe`].find(fs.isExecutable);
  return program ? { program, toolFolders: [`${installPrefix(env)}/bin`, `${root}/usr/bin`] } : undefined;
}

/**
 * What to start for a program that a setting names, or undefined if there is none. Windows would look for a bare name in
 * the work tree first. Git looks among its own tools and on PATH.
 */
export function locateProgram(name: Bytes, env: Environment): Bytes | undefined {
  if (!IS_WINDOWS || /[/\\]/.test(name)) return name;
  return findProgram(name, [...(findWindowsShell(env)?.toolFolders ?? []), ...foldersOnPath(env)]);
}
