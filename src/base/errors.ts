import type * as Os from 'node:os';
import type { Bytes } from './bytes';

export type ErrorCode =
  /** An argument, name, format or revision that makes no sense. */
  | 'INVALID_INPUT'
  /** No repository here, or one that may not be opened. */
  | 'NOT_A_REPOSITORY'
  | 'INVALID_CONFIG'
  | 'UNSUPPORTED'
  | 'NOT_FOUND'
  /** Another process holds a lock. */
  | 'LOCKED'
  /** A transaction or migration was turned down and changed nothing. */
  | 'REJECTED'
  /** Refs or reflogs on disk are not in their format. */
  | 'DAMAGED_STORE'
  /** An object, pack or commit-graph is missing or not in its format. */
  | 'DAMAGED_OBJECTS'
  | 'LIMIT_EXCEEDED'
  /** The operating system refused a call. */
  | 'IO';

export interface ErrorDetails {
  /** Advice that follows the message. */
  readonly hint?: Bytes;
  readonly cause?: unknown;
}

/** Every failure that the core expects. The message is git's, without `fatal: `. */
export class RefstoreError extends Error {
  readonly code: ErrorCode;
  readonly hint: Bytes | undefined;

  constructor(code: ErrorCode, message: Bytes, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.name = 'RefstoreError';
    this.code = code;
    this.hint = details.hint;
  }
}

/** Takes what git would print on the way without stopping. */
export interface Reporter {
  error(message: Bytes): void;
  warning(message: Bytes): void;
  hint(message: Bytes): void;
  /** Takes what a hook printed, once it has ended. Without this, hooks write to standard error. */
  hookOutput?(output: Bytes): void;
}

export const SILENT_REPORTER: Reporter = { error(): void {}, warning(): void {}, hint(): void {} };

const ERRNO_TEXT: Readonly<Record<string, string>> = {
  EACCES: 'Permission denied',
  EAGAIN: 'Resource temporarily unavailable',
  EBADF: 'Bad file descriptor',
  EBUSY: 'Device or resource busy',
  EDQUOT: 'Disk quota exceeded',
  EEXIST: 'File exists',
  EFBIG: 'File too large',
  EINVAL: 'Invalid argument',
  EIO: 'Input/output error',
  EISDIR: 'Is a directory',
  ELOOP: 'Too many levels of symbolic links',
  EMFILE: 'Too many open files',
  EMLINK: 'Too many links',
  ENAMETOOLONG: 'File name too long',
  ENFILE: 'Too many open files in system',
  ENOENT: 'No such file or directory',
  ENOEXEC: 'Exec format error',
  ENOMEM: 'Cannot allocate memory',
  ENOSPC: 'No space left on device',
  ENOTDIR: 'Not a directory',
  ENOTEMPTY: 'Directory not empty',
  ENOTSUP: 'Operation not supported',
  ENXIO: 'No such device or address',
  EPERM: 'Operation not permitted',
  EPIPE: 'Broken pipe',
  EROFS: 'Read-only file system',
  ESTALE: 'Stale file handle',
  ETXTBSY: 'Text file busy',
  EXDEV: 'Invalid cross-device link',
};

/** The `ENOENT`-like name of a failed system call, also from behind a RefstoreError. */
export function errnoOf(error: unknown): string | undefined {
  if (error instanceof RefstoreError) return errnoOf(error.cause);
  if (!(error instanceof Error && 'errno' in error && 'code' in error)) return undefined;
  const code = String(error.code);
  return (/^unknown/i.test(code) && errnoNumbered(-Number(error.errno))) || code;
}

/** Node.js leaves some failures without a name, among them EDQUOT, ENOEXEC and ESTALE. */
function errnoNumbered(errno: number): string | undefined {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- seldom needed, and callers cannot await
  const { constants } = require('node:os') as typeof Os;
  return Object.entries(constants.errno).find(([, number]) => number === errno)?.[0];
}

export function hasErrno(error: unknown, ...names: readonly string[]): boolean {
  return names.includes(errnoOf(error) ?? '');
}

/** The C library's words for a failed call, which scripts match in git's messages. */
export function describeErrno(error: unknown): Bytes {
  const errno = errnoOf(error);
  if (errno !== undefined) return ERRNO_TEXT[errno] ?? errno;
  return error instanceof Error ? error.message : String(error);
}

/** `<what failed>: <why>`, for a failed system call. */
export function ioError(what: Bytes, cause: unknown): RefstoreError {
  return new RefstoreError('IO', `${what}: ${describeErrno(cause)}`, { cause });
}

/** Runs `work`, and gives undefined where it fails with a RefstoreError. Any other error is a bug, and is passed on. */
export function unlessFailing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof RefstoreError) return undefined;
    throw error;
  }
}

/** Gives undefined where a system call of `read` fails: git treats a file that it cannot look at as missing. */
export function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (errnoOf(error) === undefined) throw error;
    return undefined;
  }
}

/** For questions about objects in a damaged repository, where an object that cannot be decoded counts as missing. */
export function unlessObjectsFail<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RefstoreError && error.code !== 'IO') return undefined;
    throw error;
  }
}
