// The plain calls, with the errors that Unix would give.
import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  type Dirent,
  fstatSync,
  ftruncateSync,
  lchownSync,
  linkSync,
  lstatSync,
  mkdir,
  mkdirSync,
  openSync,
  readdirSync,
  readlinkSync,
  readSync,
  realpathSync,
  renameSync,
  rmdir,
  rmdirSync,
  type Stats,
  statSync,
  symlinkSync,
  unlinkSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import type { Bytes } from '../../base/bytes';
import { hasErrno, ioError } from '../../base/errors';
import { isPrecomposed, isValidOnWindows, precompose } from '../names';
import { portablePath } from '../paths';
import { IS_WINDOWS } from '../system';
import { attempt, attemptCreating, nativePath, retryWhileInUse, systemError, unlessMissing } from './system-call';

export type FileStats = Stats;
export type EntryKind = 'file' | 'directory' | 'symlink' | 'other';
export interface DirectoryEntry {
  readonly name: Bytes;
  readonly kind: EntryKind;
}

/** FAT keeps times to even seconds. */
export const COARSEST_TIME_STAMP_MS = 2_000;

const NO_THROW_IF_MISSING = { throwIfNoEntry: false } as const;
export const OWNER_WRITES = 0o200;

function errnoIfDirectory(path: Bytes, errno: string): string | undefined {
  return lstat(path)?.isDirectory() ? errno : undefined;
}

export function stat(path: Bytes): FileStats | undefined {
  return unlessMissing(() => attempt('stat', path, (native) => statSync(native, NO_THROW_IF_MISSING)));
}

export function lstat(path: Bytes): FileStats | undefined {
  return unlessMissing(() => attempt('stat', path, (native) => lstatSync(native, NO_THROW_IF_MISSING)));
}

export function isDirectory(path: Bytes): boolean {
  return stat(path)?.isDirectory() ?? false;
}

/** Whether both names are links to one file. Follows no symlink. */
export function isSameFile(one: Bytes, other: Bytes): boolean {
  // The file numbers of Windows do not fit a `number`.
  const [a, b] = [one, other].map((path) =>
    unlessMissing(() => attempt('stat', path, (native) => lstatSync(native, { bigint: true }))),
  );
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}

/** Changes when the file is replaced or written to. */
export function fingerprint(stats: FileStats): string {
  return `${stats.ino}:${stats.size}:${stats.mtimeMs}`;
}

export function kindOf(entry: Dirent | FileStats): EntryKind {
  if (entry.isFile()) return 'file';
  if (entry.isDirectory()) return 'directory';
  return entry.isSymbolicLink() ? 'symlink' : 'other';
}

export function readNames(path: Bytes): Bytes[] {
  const names = unlessMissing(() => attempt('read directory', path, (native) => readdirSync(native, 'latin1'))) ?? [];
  return isPrecomposed(path) ? names.map(precompose) : names;
}

export function writeNewFile(path: Bytes, content: Bytes): void {
  attemptCreating('create', path, (native) => writeFileSync(native, content, { encoding: 'latin1', flag: 'wx' }));
}

export function open(path: Bytes, flags: string | number, mode = 0o666): number {
  if (!IS_WINDOWS) return attempt('open', path, (native) => openSync(native, flags, mode));
  // Windows also refuses to open or make a file while the last one of that name is still being removed.
  const mayCreate = typeof flags === 'string' && !flags.startsWith('r');
  const ifDirectory = (): string | undefined =>
    errnoIfDirectory(path, String(flags).includes('x') ? 'EEXIST' : 'EISDIR');
  return (mayCreate ? attemptCreating : attempt)('open', path, (native) => {
    const fd = retryWhileInUse(() => openSync(native, flags, mode), ifDirectory);
    if (!mayCreate || !fstatSync(fd).isDirectory()) return fd;
    closeSync(fd);
    throw systemError('EISDIR');
  });
}

/** Never waits, as a plain open would on a named pipe. */
export function openToRead(path: Bytes): number {
  return open(path, constants.O_RDONLY | constants.O_NONBLOCK);
}

/** Opens a file to read it, for the time of `use`. */
export function withOpenFile<T>(path: Bytes, use: (fd: number) => T): T {
  const fd = openToRead(path);
  try {
    return use(fd);
  } finally {
    close(fd, path);
  }
}

export function close(fd: number, path: Bytes): void {
  attempt('close', path, () => closeSync(fd));
}

export function fstat(fd: number, path: Bytes): FileStats {
  return attempt('stat', path, () => fstatSync(fd));
}

/** Fills `buffer` from `position` on, and returns how much of it the file had. */
export function readAt(fd: number, path: Bytes, buffer: Uint8Array, position: number): number {
  let filled = 0;
  try {
    while (filled < buffer.length) {
      const count = readSync(fd, buffer, filled, buffer.length - filled, position + filled);
      if (count === 0) break;
      filled += count;
    }
  } catch (error) {
    throw ioError(`unable to read '${path}'`, error);
  }
  return filled;
}

export function writeAll(fd: number, path: Bytes, data: Bytes | Uint8Array): void {
  attempt('write to', path, () => {
    for (let done = 0; done < data.length;) {
      done += typeof data === 'string' ? writeSync(fd, data.slice(done), null, 'latin1') : writeSync(fd, data, done);
    }
  });
}

export function truncate(fd: number, path: Bytes, size: number): void {
  attempt('truncate', path, () => ftruncateSync(fd, size));
}

/** After a refused rename: the error that Unix would give, or undefined if another try may succeed. */
function lastingRenameErrno(from: Bytes, to: Bytes): string | undefined {
  const target = lstat(to);
  if (target === undefined) return undefined;
  if (target.isDirectory() && !lstat(from)?.isDirectory()) return 'EISDIR';
  if (target.isDirectory() && readNames(to).length > 0) return 'ENOTEMPTY';
  // Unlike Unix, Windows replaces neither an empty folder nor a read-only file.
  if (IS_WINDOWS && target.isDirectory()) removeDirectory(to);
  else if (IS_WINDOWS && !(target.mode & OWNER_WRITES)) chmod(to, target.mode | OWNER_WRITES);
  return undefined;
}

export function rename(from: Bytes, to: Bytes): void {
  const lastingErrno = (): string | undefined => lastingRenameErrno(from, to);
  attemptCreating(`rename '${from}' to`, to, (native) =>
    retryWhileInUse(() => renameSync(nativePath(from), native), lastingErrno),
  );
}

export function link(existing: Bytes, path: Bytes): void {
  attempt('create', path, (native) => linkSync(nativePath(existing), native));
}

export function symlink(target: Bytes, path: Bytes): void {
  attempt('create', path, (native) => symlinkSync(nativePath(target), native));
}

export function readLink(path: Bytes): Bytes {
  return portablePath(attempt('read link', path, (native) => readlinkSync(native, 'latin1')));
}

export function realPath(path: Bytes): Bytes {
  const resolve = (native: string | Buffer): Bytes => {
    try {
      return realpathSync.native(native, 'latin1');
    } catch (error) {
      // Windows cannot name the files of some RAM disks and virtual drives, but Node.js can follow the links by itself.
      if (!IS_WINDOWS || !hasErrno(error, 'EISDIR', 'UNKNOWN')) throw error;
      return realpathSync(native, 'latin1');
    }
  };
  return portablePath(attempt('resolve', path, resolve));
}

/** A file that is gone already is fine. */
export function removeFile(path: Bytes): void {
  const ifDirectory = (): string | undefined => errnoIfDirectory(path, 'EISDIR');
  unlessMissing(() => attempt('unlink', path, (native) => retryWhileInUse(() => unlinkSync(native), ifDirectory)));
}

export function makeDirectory(path: Bytes): void {
  attemptCreating('create directory', path, (native) => mkdirSync(native));
}

/** Like `makeDirectory`, on another thread. Returns whether it did. */
export function tryMakingDirectory(path: Bytes): Promise<boolean> {
  if (IS_WINDOWS && !isValidOnWindows(path.slice(path.lastIndexOf('/') + 1))) return Promise.resolve(false);
  return new Promise((resolve) => mkdir(nativePath(path), (error) => resolve(!error)));
}

export function removeDirectory(path: Bytes): void {
  attempt('remove directory', path, (native) => retryWhileInUse(() => rmdirSync(native)));
}

/** Like `removeDirectory`, on another thread. Returns whether it did. */
export function tryRemovingDirectory(path: Bytes): Promise<boolean> {
  return new Promise((resolve) => rmdir(nativePath(path), (error) => resolve(!error)));
}

export function chmod(path: Bytes, mode: number): void {
  attempt('set permissions of', path, (native) => chmodSync(native, mode));
}

export function setModified(path: Bytes, milliseconds: number): void {
  attempt('set the time of', path, (native) => utimesSync(native, new Date(), milliseconds / 1000));
}

export function lchown(path: Bytes, uid: number, gid: number): void {
  attempt('set the owner of', path, (native) => lchownSync(native, uid, gid));
}

export function isExecutable(path: Bytes): boolean {
  return isPermitted(path, constants.X_OK);
}

export function isReadable(path: Bytes): boolean {
  return isPermitted(path, constants.R_OK);
}

export function isWritable(path: Bytes): boolean {
  return isPermitted(path, constants.W_OK);
}

function isPermitted(path: Bytes, access: number): boolean {
  try {
    accessSync(nativePath(path), access);
    return true;
  } catch {
    return false;
  }
}
