// The ways in which a command ends badly. A RefstoreError prints `fatal: …` and exits with 128.
import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';

export const NO_COMMAND_STATUS = 1;
export const FATAL_STATUS = 128;
export const USAGE_STATUS = 129;

export interface UsageDetails {
  /** The message's prefix, which is `error` by default. A `plain` message has none. */
  readonly severity?: 'error' | 'fatal' | 'plain';
  /** The usage follows an error on standard error, unless it is omitted. If it was requested, there is no error. */
  readonly usage?: 'omitted' | 'requested';
  readonly hint?: Bytes;
}

/** Prints the message, if there is one, then the command's usage, and exits with 129. */
export class UsageError extends Error {
  constructor(
    message: Bytes = '',
    readonly details: UsageDetails = {},
  ) {
    super(message);
  }
}

/** A bad option value: git prints the `error:` line alone and exits with 129. */
export function optionError(message: Bytes): UsageError {
  return new UsageError(message, { usage: 'omitted' });
}

/** Some of git's commands print one sentence in place of their usage. */
export function usageSentence(sentence: Bytes, hint?: Bytes): UsageError {
  return new UsageError(`usage: ${sentence}`, { severity: 'plain', usage: 'omitted', hint });
}

export function fatal(message: Bytes, hint?: Bytes): never {
  throw new RefstoreError('INVALID_INPUT', message, { hint });
}
