// On Windows and its network shares, a file cannot be renamed, replaced or removed while a virus scanner, an indexer or
// another git has it open. That is soon over, so such calls are tried again.
import { hasErrno } from '../base/errors';
import { sleepBlocking } from './pacing';
import { IS_WINDOWS } from './system';

const WAITS_MS = [1, 5, 10, 25, 50, 100, 200, 400, 800];
/** Elsewhere, EACCES is a matter of permissions, which no wait changes. */
const SHARING_ERRNOS = IS_WINDOWS ? ['EBUSY', 'EPERM', 'EACCES'] : ['EBUSY', 'EPERM'];

/**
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
