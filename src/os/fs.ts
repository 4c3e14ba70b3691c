// The file system with byte-string paths. A failure is a RefstoreError that names the file; `hasErrno` tells why.
// eslint-disable-next-line @typescript-eslint/no-require-imports -- a default import is bundled as a slow copy of the module
import fs = require('node:fs');
import { type Bytes, isAscii, isText, textFromBytes } from '../base/bytes';
import { RefstoreError, hasErrno, ioError } from '../base/errors';
import { isValidOnWindows, precompose } from './names';
import { pathBelow, portablePath } from './paths';
import { retryWhileInUse } from './sharing-violations';
import { IS_WINDOWS } from './system';

export type FileStats = fs.Stats;
export type EntryKind = 'file' | 'directory' | 'symlink' | 'other';
export interface DirectoryEntry {
  readonly name: Bytes;
  readonly kind: EntryKind;
}

/** FAT keeps times to even seconds. */
export const COARSEST_TIME_STAMP_MS = 2_000;

const NO_THROW_IF_MISSING = { throwIfNoEntry: false } as const;
/** Some network and FUSE file systems have no way to sync. */
const CANNOT_SYNC = ['EINVAL', 'ENOTSUP', 'ENOSYS'];
/** Windows and its network shares sync only through a descriptor that is open for writing. */
const NEEDS_WRITE_ACCESS = ['EPERM', 'EACCES', 'EBADF', 'EISDIR'];
const OWNER_WRITES = 0o200;
const PARALLEL_SYNCS = 16;
const FUSE_TYPE = 0x65735546;
/** Ext4, XFS, Btrfs, ZFS, tmpfs and overlayfs, where `stat` is never out of date. */
const LOCAL_TYPES = new Set<number | undefined>([0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0x01021994, 0x794c7630]);

const precomposedFolders = new Set<Bytes>();

/** Sets whether names that are read at and below `folder` get their accents joined, as `core.precomposeUnicode` asks. */
export function setPrecomposing(folder: Bytes, isOn: boolean): void {
  if (isOn) precomposedFolders.add(folder);
  else precomposedFolders.delete(folder);
}

function isPrecomposed(path: Bytes): boolean {
  return precomposedFolders.size > 0 && [...precomposedFolders].some((folder) => pathBelow(folder, path) !== undefined);
}

function systemError(code: string): Error {
  return Object.assign(new Error(code), { code, errno: -1 });
}

export function nativePath(path: Bytes): string | Buffer {
  if (isAscii(path)) return path;
  if (!IS_WINDOWS) return Buffer.from(path, 'latin1');
  // Windows has no file whose name is not text. Node.js lifts the limit on a path's length only for a string.
  if (!isText(path)) throw systemError('ENOENT');
  return textFromBytes(path);
}

function attempt<T>(verb: string, path: Bytes, call: (native: string | Buffer) => T): T {
  try {
    return call(nativePath(path));
  } catch (error) {
    throw ioError(`unable to ${verb} '${path}'`, error);
  }
}

/** Like `attempt`, for a call that makes `path`. On Windows, Node.js could make a file such as `aux`, which git cannot open. */
function attemptCreating<T>(verb: string, path: Bytes, call: (native: string | Buffer) => T): T {
  const name = IS_WINDOWS ? path.slice(path.lastIndexOf('/') + 1) : '';
  if (name !== '' && !/^\.\.?$/.test(name) && !isValidOnWindows(name)) {
    throw ioError(`unable to ${verb} '${path}'`, systemError('EINVAL'));
  }
  return attempt(verb, path, call);
}

function errnoIfDirectory(path: Bytes, errno: string): string | undefined {
  return lstat(path)?.isDirectory() ? errno : undefined;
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
  // A name that is cached as a file may have become a folder, or the reverse, and would then seem to hold nothing.
  if (isOnFuse(path)) for (const name of readNames(path)) lookUpAgain(`${path}/${name}`);
  const entries = unlessMissing(() =>
    attempt('read directory', path, (native) => fs.readdirSync(native, { encoding: 'latin1', withFileTypes: true })),
  );
  if (entries === undefined) return readEntriesSingly(path);
  const composes = isPrecomposed(path);
  return entries.map((entry) => ({ name: composes ? precompose(entry.name) : entry.name, kind: kindOf(entry) }));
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
  const names =
    unlessMissing(() => attempt('read directory', path, (native) => fs.readdirSync(native, 'latin1'))) ?? [];
  return isPrecomposed(path) ? names.map(precompose) : names;
}

export function writeNewFile(path: Bytes, content: Bytes): void {
  attemptCreating('create', path, (native) => fs.writeFileSync(native, content, { encoding: 'latin1', flag: 'wx' }));
}

export function open(path: Bytes, flags: string | number, mode = 0o666): number {
  if (!IS_WINDOWS) return attempt('open', path, (native) => fs.openSync(native, flags, mode));
  // Windows also refuses to open or make a file while the last one of that name is still being removed.
  const mayCreate = typeof flags === 'string' && !flags.startsWith('r');
  const ifDirectory = (): string | undefined =>
    errnoIfDirectory(path, String(flags).includes('x') ? 'EEXIST' : 'EISDIR');
  return (mayCreate ? attemptCreating : attempt)('open', path, (native) => {
    const fd = retryWhileInUse(() => fs.openSync(native, flags, mode), ifDirectory);
    if (!mayCreate || !fs.fstatSync(fd).isDirectory()) return fd;
    fs.closeSync(fd);
    throw systemError('EISDIR');
  });
}

/** Never waits, as a plain open would on a named pipe. */
export function openToRead(path: Bytes): number {
  return open(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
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
  attempt('close', path, () => fs.closeSync(fd));
}

export function fstat(fd: number, path: Bytes): FileStats {
  return attempt('stat', path, () => fs.fstatSync(fd));
}

const readScratch = Buffer.allocUnsafeSlow(64 * 1024);

const typeByDevice = new Map<number, number | undefined>();

/** `fileSystemType` of the file that `stats` describe. Undefined where the system does not tell. */
function linuxTypeOf({ dev }: FileStats, path: Bytes): number | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    if (!typeByDevice.has(dev)) typeByDevice.set(dev, fileSystemType(path));
  } catch {
    // The file may have gone since.
  }
  return typeByDevice.get(dev);
}

/** Whether the file that `stats` describe is on a file system whose `stat` is never out of date. */
export function isOnLocalDisk(stats: FileStats, path: Bytes): boolean {
  return LOCAL_TYPES.has(linuxTypeOf(stats, path));
}

function isOnFuse(path: Bytes): boolean {
  try {
    return process.platform === 'linux' && fileSystemType(path) === FUSE_TYPE;
  } catch {
    return false;
  }
}

/**
 * Makes a FUSE mount ask anew what is at `path`, which it does when a name is about to be created. Linking a file to
 * its own name looks like that, and always fails.
 */
function lookUpAgain(path: Bytes): void {
  try {
    fs.linkSync(nativePath(path), nativePath(path));
  } catch {
    // Only the lookup was wanted.
  }
}

/**
 * A FUSE mount keeps a file's old size in its cache even when the file is opened again, and ends every read there.
 * It asks anew at a `stat` that follows a read, but not if the read gave nothing.
 */
function statsAfterReading(fd: number, path: Bytes, count: number): FileStats {
  const stats = fstat(fd, path);
  if (count > 0 || linuxTypeOf(stats, path) !== FUSE_TYPE) return stats;
  lookUpAgain(path);
  return fstat(fd, path);
}

/** `fstat` for a file that another host may have changed. Later reads get past the size that was cached. */
export function currentStats(fd: number, path: Bytes): FileStats {
  const cached = fstat(fd, path);
  if (isOnLocalDisk(cached, path)) return cached;
  let count = 0;
  try {
    count = fs.readSync(fd, readScratch, 0, 1, 0);
  } catch {
    // The file is open only for writing, or is no regular file, or will fail the caller's own read.
  }
  return statsAfterReading(fd, path, count);
}

/** What `look` says once the file has been opened, which a network file system does not answer from its cache. */
function pastCache(look: typeof stat, path: Bytes): FileStats | undefined {
  const cached = look(path);
  if (!(cached?.isFile() || cached?.isDirectory()) || isOnLocalDisk(cached, path)) return cached;
  let fd: number;
  try {
    fd = openToRead(path);
  } catch (error) {
    return hasErrno(error, 'ENOENT', 'ENOTDIR') ? undefined : cached;
  }
  try {
    currentStats(fd, path);
  } finally {
    close(fd, path);
  }
  return look(path);
}

/** `stat` for whatever decides a write. */
export function currentStat(path: Bytes): FileStats | undefined {
  return pastCache(stat, path);
}

/** `lstat` for whatever decides a write. */
export function currentLstat(path: Bytes): FileStats | undefined {
  return pastCache(lstat, path);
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

/** A whole file of at most `limit` bytes, or undefined if there is none. */
export function readFile(path: Bytes, limit: number): Bytes | undefined {
  const fd = unlessMissing(() => openToRead(path));
  if (fd === undefined) return undefined;
  try {
    let content = '';
    for (let isFirst = true; ; isFirst = false) {
      const count = attempt('read', path, () => fs.readSync(fd, readScratch, 0, readScratch.length, null));
      // This keeps a cached size from ending the file early.
      const hasMore = isFirst && statsAfterReading(fd, path, count).size > count;
      if (count === 0 && !hasMore) return content;
      content += readScratch.toString('latin1', 0, count);
      if (content.length > limit) {
        throw new RefstoreError('LIMIT_EXCEEDED', `'${path}' is larger than the limit of ${limit} bytes`);
      }
    }
  } finally {
    close(fd, path);
  }
}

/** The first `length` bytes of a regular file, at most 64 KiB. Whole lines take three system calls. */
export function readStart(path: Bytes, length: number): Bytes {
  const fd = openToRead(path);
  try {
    let count = fs.readSync(fd, readScratch, 0, length, 0);
    // A cached size may have cut a line short.
    if (count < length && readScratch[count - 1] !== 0x0a && statsAfterReading(fd, path, count).size > count) {
      count = fs.readSync(fd, readScratch, 0, length, 0);
    }
    return readScratch.toString('latin1', 0, count);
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

function syncOnceOpen(fd: number, path: Bytes): void {
  try {
    fsync(fd, path);
  } catch (error) {
    if (!hasErrno(error, ...CANNOT_SYNC)) throw error;
  } finally {
    close(fd, path);
  }
}

/** The second try, after `refusal` has ended a sync through a descriptor that was open for reading. */
function syncWithWriteAccess(path: Bytes, refusal: unknown): void {
  if (!hasErrno(refusal, ...NEEDS_WRITE_ACCESS)) throw refusal;
  const stats = stat(path);
  // Windows records changes to folders in its own journal, and a read-only file is none that we have written.
  if (stats !== undefined && (stats.isDirectory() || !(stats.mode & OWNER_WRITES))) return;
  syncOnceOpen(open(path, 'r+'), path);
}

/** Makes a file's content, or the names in a directory, last through a power cut. */
export function syncPath(path: Bytes): void {
  const fd = openToRead(path);
  try {
    syncOnceOpen(fd, path);
  } catch (error) {
    syncWithWriteAccess(path, error);
  }
}

async function syncInBackground(path: Bytes): Promise<void> {
  const fd = openToRead(path);
  const error = await new Promise<unknown>((resolve) => fs.fsync(fd, resolve));
  close(fd, path);
  if (error && !hasErrno(error, ...CANNOT_SYNC)) syncWithWriteAccess(path, ioError(`unable to sync '${path}'`, error));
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
    retryWhileInUse(() => fs.renameSync(nativePath(from), native), lastingErrno),
  );
}

export function link(existing: Bytes, path: Bytes): void {
  attempt('create', path, (native) => fs.linkSync(nativePath(existing), native));
}

export function symlink(target: Bytes, path: Bytes): void {
  attempt('create', path, (native) => fs.symlinkSync(nativePath(target), native));
}

export function readLink(path: Bytes): Bytes {
  return portablePath(attempt('read link', path, (native) => fs.readlinkSync(native, 'latin1')));
}

export function realPath(path: Bytes): Bytes {
  const resolve = (native: string | Buffer): Bytes => {
    try {
      return fs.realpathSync.native(native, 'latin1');
    } catch (error) {
      // Windows cannot name the files of some RAM disks and virtual drives, but Node.js can follow the links by itself.
      if (!IS_WINDOWS || !hasErrno(error, 'EISDIR', 'UNKNOWN')) throw error;
      return fs.realpathSync(native, 'latin1');
    }
  };
  return portablePath(attempt('resolve', path, resolve));
}

export function copyFile(from: Bytes, to: Bytes): void {
  // The copy would end at a cached size.
  currentStat(from);
  attempt(`copy '${from}' to`, to, (native) => fs.copyFileSync(nativePath(from), native));
}

/** A file that is gone already is fine. */
export function removeFile(path: Bytes): void {
  const ifDirectory = (): string | undefined => errnoIfDirectory(path, 'EISDIR');
  unlessMissing(() => attempt('unlink', path, (native) => retryWhileInUse(() => fs.unlinkSync(native), ifDirectory)));
}

export function makeDirectory(path: Bytes): void {
  attemptCreating('create directory', path, (native) => fs.mkdirSync(native));
}

/** Like `makeDirectory`, on another thread. Returns whether it did. */
export function tryMakingDirectory(path: Bytes): Promise<boolean> {
  if (IS_WINDOWS && !isValidOnWindows(path.slice(path.lastIndexOf('/') + 1))) return Promise.resolve(false);
  return new Promise((resolve) => fs.mkdir(nativePath(path), (error) => resolve(!error)));
}

export function removeDirectory(path: Bytes): void {
  attempt('remove directory', path, (native) => retryWhileInUse(() => fs.rmdirSync(native)));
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
