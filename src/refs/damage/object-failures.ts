import { RefstoreError } from '../../base/errors';

/** For questions about objects in a damaged repository, where an object that cannot be decoded counts as missing. */
export function unlessObjectsFail<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RefstoreError && error.code !== 'IO') return undefined;
    throw error;
  }
}
