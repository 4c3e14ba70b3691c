import type { Bytes } from '../base/bytes';
import { localAccounts } from '../os/access';
import { baseNameOf, parentOf } from '../os/directories';
import type { Environment } from '../os/environment';
import { hasErrno, ioError } from '../base/errors';
import * as fs from '../os/fs';

/** Where a system's git is installed, for `%(prefix)/`. */
const INSTALL_PREFIX = '/usr';

export function isAbsolute(path: Bytes): boolean {
  return path.startsWith('/') || (process.platform === 'win32' && /^[A-Za-z]:[/\\]/.test(path));
}

/** `path` as seen from `directory`, not normalised. */
export function pathFrom(directory: Bytes, path: Bytes): Bytes {
  if (isAbsolute(path)) return path;
  return directory.endsWith('/') ? directory + path : `${directory}/${path}`;
}

/** The rest of `path` below `directory`: empty if they are the same, undefined if it is outside. */
export function pathBelow(directory: Bytes, path: Bytes): Bytes | undefined {
  if (path === directory) return '';
  const start = pathFrom(directory, '');
  return path.startsWith(start) ? path.slice(start.length) : undefined;
}

/** Without symlinks and dots. The last component need not exist; if another is missing, this throws. */
export function resolvePath(path: Bytes): Bytes {
  try {
    return fs.realPath(path);
  } catch (error) {
    if (!hasErrno(error, 'ENOENT', 'ENOTDIR')) throw error;
    const parent = resolvePath(parentOf(path.replace(/\/$/, '')));
    if (fs.stat(parent) === undefined) throw ioError(`Invalid path '${parent}'`, error);
    return pathFrom(parent, baseNameOf(path.replace(/\/$/, '')));
  }
}

export function tryResolvePath(path: Bytes): Bytes | undefined {
  try {
    return resolvePath(path);
  } catch {
    return undefined;
  }
}

/** Expands a leading `~`, `~user` or `%(prefix)`. Undefined where that home is not known. */
export function expandUserPath(path: Bytes, env: Environment): Bytes | undefined {
  if (path.startsWith('%(prefix)/')) return pathFrom(INSTALL_PREFIX, path.slice('%(prefix)/'.length));
  const login = /^~([^/]*)/.exec(path)?.[1];
  if (login === undefined) return path;
  const home = login === '' ? env.HOME : localAccounts().find((account) => account.login === login)?.home;
  return home === undefined ? undefined : home + path.slice(1 + login.length);
}
