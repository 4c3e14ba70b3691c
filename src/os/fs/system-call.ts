// What every call to the file system shares: the path in the form that Node.js takes, the error, and second tries.
import { type Bytes, isAscii, isText, textFromBytes } from '../../base/bytes';
import { hasErrno, ioError } from '../../base/errors';
import { isValidOnWindows } from '../names';
import { sleepBlocking } from '../pacing';
import { IS_WINDOWS } from '../system';

const WAITS_MS = [1, 5, 10, 25, 50, 100, 200, 400, 800];
/** Elsewhere, EACCES is a matter of permissions, which no wait changes. */
const SHARING_ERRNOS = IS_WINDOWS ? ['EBUSY', 'EPERM', 'EACCES'] : ['EBUSY', 'EPERM'];

export function systemError(code: string): Error {
  return Object.assign(new Error(code), { code, errno: -1 });
}

export function nativePath(path: Bytes): string | Buffer {
  if (isAscii(path)) return path;
  if (!IS_WINDOWS) return Buffer.from(path, 'latin1');
  // Windows has no file whose name is not text. Node.js lifts the limit on a path's length only for a string.
  if (!isText(path)) throw systemError('ENOENT');
  return textFromBytes(path);
}

export function attempt<T>(verb: string, path: Bytes, call: (native: string | Buffer) => T): T {
  try {
    return call(nativePath(path));
  } catch (error) {
    throw ioError(`unable to ${verb} '${path}'`, error);
  }
}

/** Like `attempt`, for a call that makes `path`. On Windows, Node.js could make a file such as `aux`, which git cannot open. */
export function attemptCreating<T>(verb: string, path: Bytes, call: (native: string | Buffer) => T): T {
  const name = IS_WINDOWS ? path.slice(path.lastIndexOf('/') + 1) : '';
  if (name !== '' && !/^\.\.?$/.test(name) && !isValidOnWindows(name)) {
    throw ioError(`unable to ${verb} '${path}'`, systemError('EINVAL'));
  }
  return attempt(verb, path, call);
}

/** Runs `call`, and gives undefined where its path leads nowhere. */
export function unlessMissing<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if (hasErrno(error, 'ENOENT', 'ENOTDIR')) return undefined;
    throw error;
  }
}

/**
 * On Windows and its network shares, a file cannot be renamed, replaced or removed while a virus scanner, an indexer or
 * another git has it open. That is soon over, so such calls are tried again.
 *
 * Windows gives the same errors where a folder is in the way. `lastingErrno` is asked whether that is so, and gives the
 * error that callers know from Unix for it.
 */
export function retryWhileInUse<T>(call: () => T, lastingErrno: () => string | undefined = () => undefined): T {
  for (let tries = 0; ; tries++) {
    try {
      return call();
    } catch (error) {
      if (!hasErrno(error, ...SHARING_ERRNOS)) throw error;
      const code = lastingErrno();
      if (code !== undefined) throw Object.assign(error as Error, { code });
      if (tries === WAITS_MS.length) throw error;
    }
    sleepBlocking(WAITS_MS[tries]);
  }
}
