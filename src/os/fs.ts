// The file system with byte-string paths. A failure is a RefstoreError that names the file; `hasErrno` tells why.
// eslint-disable-next-line @typescript-eslint/no-require-imports -- a default import is bundled as a slow copy of the module
import fs = require('node:fs');
import { type Bytes, isAscii } from '../base/bytes';
import { RefstoreError, hasErrno, ioError } from '../base/errors';

export type FileStats = fs.Stats;
export type EntryKind = 'file' | 'directory' | 'symlink' | 'other';
export interface DirectoryEntry {
  readonly name: Bytes;
  readonly kind: EntryKind;
}

/** FAT keeps times to even seconds. */
export const COARSEST_TIME_STAMP_MS = 2_000;

const NO_THROW_IF_MISSING = { throwIfNoEntry: false } as const;
/** Windows and some network file systems cannot sync a directory. */
const CANNOT_SYNC = ['EISDIR', 'EINVAL', 'EPERM', 'ENOTSUP'];
const PARALLEL_SYNCS = 16;

export function nativePath(path: Bytes): string | Buffer {
  return isAscii(path) ? path : Buffer.from(path, 'latin1');
}

function attempt<T>(verb: string, path: Bytes, call: (native: string | Buffer) => T): T {
  try {
    return call(nativePath(path));
  } catch (error) {
    throw ioError(`unable to ${verb} '${path}'`, error);
  }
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

export function stat(path: Bytes): FileStats | undefined {
  return unlessMissing(() => attempt('stat', path, (native) => fs.statSync(native, NO_THROW_IF_MISSING)));
}

export function lstat(path: Bytes): FileStats | undefined {
  return unlessMissing(() => attempt('stat', path, (native) => fs.lstatSync(native, NO_THROW_IF_MISSING)));
}

export function isDirectory(path: Bytes): boolean {
  return stat(path)?.isDirectory() ?? false;
}

/** Whether both names are links to one file. Follows no symlink. */
export function isSameFile(one: Bytes, other: Bytes): boolean {
  // The file numbers of Windows do not fit a `number`.
  const [a, b] = [one, other].map((path) =>
    unlessMissing(() => attempt('stat', path, (native) => fs.lstatSync(native, { bigint: true }))),
  );
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}

/** The number by which statfs(2) names the kind of file system. */
export function fileSystemType(path: Bytes): number {
  return attempt('stat', path, (native) => fs.statfsSync(native).type) >>> 0;
}

/** Changes when the file is replaced or written to. */
export function fingerprint(stats: FileStats): string {
  return `${stats.ino}:${stats.size}:${stats.mtimeMs}`;
}

export function kindOf(entry: fs.Dirent | FileStats): EntryKind {
  if (entry.isFile()) return 'file';
  if (entry.isDirectory()) return 'directory';
  return entry.isSymbolicLink() ? 'symlink' : 'other';
}

/** In no particular order. A missing directory has no entries. */
export function readDirectory(path: Bytes): DirectoryEntry[] {
  const entries = unlessMissing(() =>
    attempt('read directory', path, (native) => fs.readdirSync(native, { encoding: 'latin1', withFileTypes: true })),
  );
  return entries?.map((entry) => ({ name: entry.name, kind: kindOf(entry) })) ?? readEntriesSingly(path);
}

/**
 * Where a file system gives no kinds with the names, Node.js looks at each entry. It then says ENOENT of the whole
 * directory if one entry has just gone, or has a name that is not ASCII.
 */
function readEntriesSingly(path: Bytes): DirectoryEntry[] {
  return readNames(path).flatMap((name) => {
    const stats = lstat(`${path}/${name}`);
    return stats === undefined ? [] : [{ name, kind: kindOf(stats) }];
  });
}

export function readNames(path: Bytes): Bytes[] {
  return unlessMissing(() => attempt('read directory', path, (native) => fs.readdirSync(native, 'latin1'))) ?? [];
}

export function writeNewFile(path: Bytes, content: Bytes): void {
  attempt('create', path, (native) => fs.writeFileSync(native, content, { encoding: 'latin1', flag: 'wx' }));
}

export function open(path: Bytes, flags: string | number, mode = 0o666): number {
  return attempt('open', path, (native) => fs.openSync(native, flags, mode));
}

/** Never waits, as a plain open would on a named pipe. */
export function openToRead(path: Bytes): number {
  return open(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
}

export function close(fd: number, path: Bytes): void {
  attempt('close', path, () => fs.closeSync(fd));
}

export function fstat(fd: number, path: Bytes): FileStats {
  return attempt('stat', path, () => fs.fstatSync(fd));
}

/** Fills `buffer` from `position` on, and returns how much of it the file had. */
export function readAt(fd: number, path: Bytes, buffer: Uint8Array, position: number): number {
  let filled = 0;
  try {
    while (filled < buffer.length) {
      const count = fs.readSync(fd, buffer, filled, buffer.length - filled, position + filled);
      if (count === 0) break;
      filled += count;
    }
  } catch (error) {
    throw ioError(`unable to read '${path}'`, error);
  }
  return filled;
}

const readScratch = Buffer.allocUnsafeSlow(64 * 1024);

/** A whole file of at most `limit` bytes, or undefined if there is none. */
export function readFile(path: Bytes, limit: number): Bytes | undefined {
  const fd = unlessMissing(() => openToRead(path));
  if (fd === undefined) return undefined;
  try {
    let content = '';
    for (;;) {
      const count = attempt('read', path, () => fs.readSync(fd, readScratch, 0, readScratch.length, null));
      if (count === 0) return content;
      content += readScratch.toString('latin1', 0, count);
      if (content.length > limit) {
        throw new RefstoreError('LIMIT_EXCEEDED', `'${path}' is larger than the limit of ${limit} bytes`);
      }
    }
  } finally {
    close(fd, path);
  }
}

/** The first `length` bytes of a regular file, at most 64 KiB, in three system calls. */
export function readStart(path: Bytes, length: number): Bytes {
  const fd = openToRead(path);
  try {
    return readScratch.toString('latin1', 0, fs.readSync(fd, readScratch, 0, length, 0));
  } catch (error) {
    throw ioError(`unable to read '${path}'`, error);
  } finally {
    close(fd, path);
  }
}

export function writeAll(fd: number, path: Bytes, data: Bytes | Uint8Array): void {
  attempt('write to', path, () => {
    for (let done = 0; done < data.length;) {
      done +=
        typeof data === 'string' ? fs.writeSync(fd, data.slice(done), null, 'latin1') : fs.writeSync(fd, data, done);
    }
  });
}

export function truncate(fd: number, path: Bytes, size: number): void {
  attempt('truncate', path, () => fs.ftruncateSync(fd, size));
}

export function fsync(fd: number, path: Bytes): void {
  attempt('sync', path, () => fs.fsyncSync(fd));
}

/** Makes a file's content, or the names in a directory, last through a power cut. */
export function syncPath(path: Bytes): void {
  let fd: number | undefined;
  try {
    fd = openToRead(path);
    fsync(fd, path);
  } catch (error) {
    if (!hasErrno(error, ...CANNOT_SYNC)) throw error;
  } finally {
    if (fd !== undefined) close(fd, path);
  }
}

async function syncInBackground(path: Bytes): Promise<void> {
  let fd: number | undefined;
  try {
    const opened = (fd = openToRead(path));
    await new Promise<void>((resolve, reject) =>
      fs.fsync(opened, (error) => (error ? reject(ioError(`unable to sync '${path}'`, error)) : resolve())),
    );
  } catch (error) {
    if (!hasErrno(error, ...CANNOT_SYNC)) throw error;
  } finally {
    if (fd !== undefined) close(fd, path);
  }
}

/** `syncPath` for many paths, several at a time, so that they share the waits for the disk. */
export async function syncPaths(paths: readonly Bytes[]): Promise<void> {
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < paths.length) await syncInBackground(paths[next++]);
  };
  const results = await Promise.allSettled(Array.from({ length: PARALLEL_SYNCS }, work));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

export function rename(from: Bytes, to: Bytes): void {
  attempt(`rename '${from}' to`, to, (native) => fs.renameSync(nativePath(from), native));
}

export function link(existing: Bytes, path: Bytes): void {
  attempt('create', path, (native) => fs.linkSync(nativePath(existing), native));
}

export function symlink(target: Bytes, path: Bytes): void {
  attempt('create', path, (native) => fs.symlinkSync(nativePath(target), native));
}

export function readLink(path: Bytes): Bytes {
  return attempt('read link', path, (native) => fs.readlinkSync(native, 'latin1'));
}

export function realPath(path: Bytes): Bytes {
  return attempt('resolve', path, (native) => fs.realpathSync.native(native, 'latin1'));
}

export function copyFile(from: Bytes, to: Bytes): void {
  attempt(`copy '${from}' to`, to, (native) => fs.copyFileSync(nativePath(from), native));
}

/** A file that is gone already is fine. */
export function removeFile(path: Bytes): void {
  unlessMissing(() => attempt('unlink', path, (native) => fs.unlinkSync(native)));
}

export function makeDirectory(path: Bytes): void {
  attempt('create directory', path, (native) => fs.mkdirSync(native));
}

export function removeDirectory(path: Bytes): void {
  attempt('remove directory', path, (native) => fs.rmdirSync(native));
}

/** Like `removeDirectory`, on another thread. Returns whether it did. */
export function tryRemovingDirectory(path: Bytes): Promise<boolean> {
  return new Promise((resolve) => fs.rmdir(nativePath(path), (error) => resolve(!error)));
}

export function chmod(path: Bytes, mode: number): void {
  attempt('set permissions of', path, (native) => fs.chmodSync(native, mode));
}

export function setModified(path: Bytes, milliseconds: number): void {
  attempt('set the time of', path, (native) => fs.utimesSync(native, new Date(), milliseconds / 1000));
}

export function lchown(path: Bytes, uid: number, gid: number): void {
  attempt('set the owner of', path, (native) => fs.lchownSync(native, uid, gid));
}

export function isExecutable(path: Bytes): boolean {
  return isPermitted(path, fs.constants.X_OK);
}

export function isReadable(path: Bytes): boolean {
  return isPermitted(path, fs.constants.R_OK);
}

export function isWritable(path: Bytes): boolean {
  return isPermitted(path, fs.constants.W_OK);
}

function isPermitted(path: Bytes, access: number): boolean {
  try {
    fs.accessSync(nativePath(path), access);
    return true;
  } catch {
    return false;
  }
}
