import { RefstoreError as CoreError } from '../base/errors';
import { MigrationBlockedError } from '../refs/migration/obstacle';
import type * as Api from './api';
import { decodeMessage } from './text';

/** The failed system call behind an error, if there is one. */
function systemCause(error: unknown): unknown {
  return error instanceof CoreError ? systemCause(error.cause) : error;
}

/** The core's error as a caller gets it. Its strings are ordinary text, safe to print. */
export class RefstoreError extends Error implements Api.RefstoreError {
  /** Node.js prints the name of the class, which bundling changes. */
  static override readonly name = 'RefstoreError';
  override readonly name = 'RefstoreError';
  readonly code: Api.ErrorCode;
  declare readonly hint?: string;
  declare readonly obstacles?: readonly string[];

  constructor(error: CoreError) {
    const cause = systemCause(error);
    super(decodeMessage(error.message), cause === undefined ? {} : { cause });
    this.code = error.code;
    if (error.hint !== undefined) this.hint = decodeMessage(error.hint);
    if (error instanceof MigrationBlockedError)
      this.obstacles = error.obstacles.map(({ problem }) => decodeMessage(problem));
  }
}

function forCaller(error: unknown): unknown {
  return error instanceof CoreError ? new RefstoreError(error) : error;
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
