// A git lock names no owner. So a migration or a repair keeps a record of each lock and temporary file that it makes, in
// a folder of its own, and the next run can remove what a killed one left without ever touching a lock of git's.
//
// A record is `<n>.path`, which names the file, and a proof that the file at that path is still the one that was made:
// `<n>`, a hard link to it, or on a file system without hard links `<n>.held`, which exists only while the file is ours.
import type { Bytes } from '../base/bytes';
import { hasErrno } from '../base/errors';
import { makeDirectories, parentOf } from './directories';
import * as fs from './fs';
import { normalizePath, pathFrom, relativePath } from './paths';
import { type CreatedFile, type Sharing, applySharing } from './write-policy';

const PATH_SUFFIX = '.path';
const HELD_SUFFIX = '.held';
const MAX_PATH_LENGTH = 1 << 16;
const NO_HARD_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EXDEV', 'EMLINK', 'EISDIR', 'EINVAL'];

let recordCount = 0;

/** Makes the folder for the records, and any that are missing above it, so that they last through a power cut. */
export function makeRecordFolder(folder: Bytes, sharing: Sharing): void {
  if (!fs.isDirectory(parentOf(folder))) makeRecordFolder(parentOf(folder), sharing);
  makeDirectories(folder, sharing);
  fs.syncPath(parentOf(folder));
}

/** Like an exclusive `open`, with a record in `folder`. If it `replaces` a file of ours, the name is never free in between. */
export function createOwnedFile(path: Bytes, folder: Bytes, sharing: Sharing, { replaces = false } = {}): CreatedFile {
  const record = `${folder}/${process.pid}-${recordCount++}`;
  fs.writeNewFile(record + PATH_SUFFIX, relativePath(folder, path));
  // If root is killed, the repository's owner must be able to read the record.
  applySharing(record + PATH_SUFFIX, sharing);
  fs.writeNewFile(record, '');
  // After a power cut, the lock must not be there without its record.
  fs.syncPath(record + PATH_SUFFIX);
  fs.syncPath(folder);
  try {
    const link = replaces ? `${record}.new` : path;
    if (!tryLinking(record, link)) return createWithoutLink(record, path, replaces ? 'w' : 'wx');
    if (replaces) fs.rename(link, path);
    return { fd: fs.open(path, 'r+') };
  } catch (error) {
    if (hasErrno(error, 'EEXIST')) for (const unused of [record + PATH_SUFFIX, record]) fs.removeFile(unused);
    throw error;
  }
}

function tryLinking(record: Bytes, path: Bytes): boolean {
  try {
    fs.link(record, path);
    return true;
  } catch (error) {
    if (hasErrno(error, ...NO_HARD_LINKS)) return false;
    throw error;
  }
}

/** A kill just after the file is made, or just before it is released, leaves it unproven. It is then a stale lock like git's. */
function createWithoutLink(record: Bytes, path: Bytes, flags: 'w' | 'wx'): CreatedFile {
  const proof = record + HELD_SUFFIX;
  const fd = fs.open(path, flags);
  try {
    fs.writeNewFile(proof, '');
    fs.syncPath(parentOf(proof));
  } catch (error) {
    fs.close(fd, path);
    for (const unused of [proof, path]) fs.removeFile(unused);
    throw error;
  }
  return {
    fd,
    afterWriting: () => fs.setModified(proof, Date.now()),
    beforeRelease: () => fs.removeFile(proof),
  };
}

function isStillOurs(record: Bytes, path: Bytes): boolean {
  const proof = fs.lstat(record + HELD_SUFFIX);
  // The hard link keeps the file's inode from being reused.
  if (proof === undefined) return fs.isSameFile(record, path);
  // A later file is git's, made after someone removed ours by hand.
  return (fs.lstat(path)?.mtimeMs ?? Infinity) <= proof.mtimeMs + fs.COARSEST_TIME_STAMP_MS;
}

/** Removes the locks and temporary files that the records in `folder` prove to be ours. */
export function removeOwnedFiles(folder: Bytes): void {
  for (const name of fs.readNames(folder).filter((entry) => entry.endsWith(PATH_SUFFIX))) {
    const record = `${folder}/${name.slice(0, -PATH_SUFFIX.length)}`;
    const path = pathInRecord(folder, name);
    if (path === undefined || !isStillOurs(record, path)) continue;
    fs.removeFile(record + HELD_SUFFIX);
    fs.removeFile(path);
  }
}

function pathInRecord(folder: Bytes, name: Bytes): Bytes | undefined {
  const relative = fs.readFile(`${folder}/${name}`, MAX_PATH_LENGTH);
  return relative ? normalizePath(pathFrom(folder, relative)) : undefined;
}
