// Reading what is there now. A network or FUSE file system may answer from its cache, even with a size that cuts a file short.
import { copyFileSync, linkSync, readdirSync, readSync, statfsSync } from 'node:fs';
import type { Bytes } from '../../base/bytes';
import { hasErrno, ioError, RefstoreError } from '../../base/errors';
import { isPrecomposed, precompose } from '../names';
import { close, type DirectoryEntry, type FileStats, fstat, kindOf, lstat, openToRead, readNames, stat } from './calls';
import { attempt, nativePath, unlessMissing } from './system-call';

const FUSE_TYPE = 0x65735546;
/** Ext4, XFS, Btrfs, ZFS, tmpfs and overlayfs, where `stat` is never out of date. */
const LOCAL_TYPES = new Set<number | undefined>([0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0x01021994, 0x794c7630]);

const readScratch = Buffer.allocUnsafeSlow(64 * 1024);

const typeByDevice = new Map<number, number | undefined>();

/** The number by which statfs(2) names the kind of file system. */
export function fileSystemType(path: Bytes): number {
  return attempt('stat', path, (native) => statfsSync(native).type) >>> 0;
}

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

export function isOnFuse(path: Bytes): boolean {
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
    linkSync(nativePath(path), nativePath(path));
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
    count = readSync(fd, readScratch, 0, 1, 0);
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

/** Opens a file for the time of `use`, which gets its `currentStats`. Undefined if there is no such file. */
export function withCurrentFile<T>(path: Bytes, use: (fd: number, stats: FileStats) => T): T | undefined {
  const fd = unlessMissing(() => openToRead(path));
  if (fd === undefined) return undefined;
  try {
    return use(fd, currentStats(fd, path));
  } finally {
    close(fd, path);
  }
}

/** In no particular order. A missing directory has no entries. A walk asks `isOnFuse` once for all its folders. */
export function readDirectory(path: Bytes, isCached = isOnFuse(path)): DirectoryEntry[] {
  // A name that is cached as a file may have become a folder, or the reverse, and would then seem to hold nothing.
  if (isCached) for (const name of readNames(path)) lookUpAgain(`${path}/${name}`);
  const entries = unlessMissing(() =>
    attempt('read directory', path, (native) => readdirSync(native, { encoding: 'latin1', withFileTypes: true })),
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

/** A whole file of at most `limit` bytes, or undefined if there is none. */
export function readFile(path: Bytes, limit: number): Bytes | undefined {
  const fd = unlessMissing(() => openToRead(path));
  if (fd === undefined) return undefined;
  try {
    let content = '';
    for (let isFirst = true; ; isFirst = false) {
      const count = attempt('read', path, () => readSync(fd, readScratch, 0, readScratch.length, null));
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
    let count = readSync(fd, readScratch, 0, length, 0);
    // A cached size may have cut a line short.
    if (count < length && readScratch[count - 1] !== 0x0a && statsAfterReading(fd, path, count).size > count) {
      count = readSync(fd, readScratch, 0, length, 0);
    }
    return readScratch.toString('latin1', 0, count);
  } catch (error) {
    throw ioError(`unable to read '${path}'`, error);
  } finally {
    close(fd, path);
  }
}

export function copyFile(from: Bytes, to: Bytes): void {
  // The copy would end at a cached size.
  currentStat(from);
  attempt(`copy '${from}' to`, to, (native) => copyFileSync(nativePath(from), native));
}
