// Paths that take a look at the disk or the environment to work out. Those that are only text are in os/paths.ts.
import type { Bytes } from '../base/bytes';
import { hasErrno, ioError, unlessFailing } from '../base/errors';
import { localAccounts } from '../os/access';
import { baseNameOf, parentOf } from '../os/directories';
import type { Environment } from '../os/environment';
import * as fs from '../os/fs';
import { pathFrom, portablePath, rootOf } from '../os/paths';
import { installPrefix } from './git-installation';

/** Without symlinks and dots. The last component need not exist; if another is missing, this throws. */
export function resolvePath(path: Bytes): Bytes {
  try {
    return fs.realPath(path);
  } catch (error) {
    if (!hasErrno(error, 'ENOENT', 'ENOTDIR')) throw error;
    // On Windows, even a root can be missing.
    if (rootOf(path) === path) throw ioError(`Invalid path '${path}'`, error);
    const parent = resolvePath(parentOf(path.replace(/\/$/, '')));
    if (fs.stat(parent) === undefined) throw ioError(`Invalid path '${parent}'`, error);
    return pathFrom(parent, baseNameOf(path.replace(/\/$/, '')));
  }
}

export function tryResolvePath(path: Bytes): Bytes | undefined {
  return unlessFailing(() => resolvePath(path));
}

/** Expands a leading `~`, `~user` or `%(prefix)`. Undefined where that home is not known. */
export function expandUserPath(written: Bytes, env: Environment): Bytes | undefined {
  const path = portablePath(written);
  if (path.startsWith('%(prefix)/')) return pathFrom(installPrefix(env), path.slice('%(prefix)/'.length));
  const login = /^~([^/]*)/.exec(path)?.[1];
  if (login === undefined) return path;
  const home = login === '' ? env.HOME : localAccounts().find((account) => account.login === login)?.home;
  return home === undefined ? undefined : home + path.slice(1 + login.length);
}
