import { RefstoreError } from '../base/errors';
import { MigrationBlockedError } from '../refs/migration/obstacle';
import type * as Api from './api';
import { decodeMessage } from './text';

/** The failed system call behind an error, if there is one. */
function systemCause(error: unknown): unknown {
  return error instanceof RefstoreError ? systemCause(error.cause) : error;
}

/** The core's error as a caller gets it. Its strings are ordinary text, safe to print. */
export class LibraryError extends Error implements Api.RefstoreError {
  /** Callers know the class by this name, and Node.js prints it. */
  static override readonly name = 'RefstoreError';
  override readonly name = 'RefstoreError';
  readonly code: Api.ErrorCode;
  declare readonly hint?: string;
  declare readonly obstacles?: readonly string[];

  constructor(error: RefstoreError) {
    const cause = systemCause(error);
    super(decodeMessage(error.message), cause === undefined ? {} : { cause });
    this.code = error.code;
    if (error.hint !== undefined) this.hint = decodeMessage(error.hint);
    if (error instanceof MigrationBlockedError)
      this.obstacles = error.obstacles.map(({ problem }) => decodeMessage(problem));
  }
}

function forCaller(error: unknown): unknown {
  return error instanceof RefstoreError ? new LibraryError(error) : error;
}

/** Every way from a caller into the core leads through this or `translatingAsync`. */
export function translating<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw forCaller(error);
  }
}

export async function translatingAsync<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw forCaller(error);
  }
}
