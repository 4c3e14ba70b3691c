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

const ERRNO_TEXT: Readonly<Record<string, string>> = {
  EACCES: 'Permission denied',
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
  ENAMETOOLONG: 'File name too long',
  ENOENT: 'No such file or directory',
  ENOEXEC: 'Exec format error',
  ENOMEM: 'Cannot allocate memory',
  ENOSPC: 'No space left on device',
  ENOTDIR: 'Not a directory',
  ENOTEMPTY: 'Directory not empty',
  EPERM: 'Operation not permitted',
  EPIPE: 'Broken pipe',
  EROFS: 'Read-only file system',
  EXDEV: 'Invalid cross-device link',
};

/** The `ENOENT`-like name of a failed system call, also from behind a RefstoreError. */
export function errnoOf(error: unknown): string | undefined {
  if (error instanceof RefstoreError) return errnoOf(error.cause);
  return error instanceof Error && 'errno' in error && 'code' in error ? String(error.code) : undefined;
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
