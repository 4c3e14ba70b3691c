// Proof of who made a lock. A git lock names no owner, but one that is a hard link to a file in our own folder is ours.
import { posix } from 'node:path';
import type { Bytes } from '../base/bytes';
import { hasErrno } from '../base/errors';
import * as fs from './fs';
import { type Sharing, applySharing } from './write-policy';

const PATH_SUFFIX = '.path';
const MAX_PATH_LENGTH = 1 << 16;
const NO_HARD_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EXDEV', 'EMLINK'];

let witnessCount = 0;

/** Like an exclusive `open`, and it leaves a witness in `directory` where the file system has hard links. */
export function createWitnessed(path: Bytes, directory: Bytes, sharing: Sharing): number {
  const witness = `${directory}/${process.pid}-${witnessCount++}`;
  fs.writeNewFile(witness + PATH_SUFFIX, posix.relative(directory, path));
  // If root is killed, the repository's owner must be able to read it.
  applySharing(witness + PATH_SUFFIX, sharing);
  // After a power cut, the lock could otherwise be there and this file be empty.
  fs.syncPath(witness + PATH_SUFFIX);
  const fd = fs.open(witness, 'wx');
  try {
    fs.link(witness, path);
    return fd;
  } catch (error) {
    fs.close(fd, witness);
    for (const unused of [witness + PATH_SUFFIX, witness]) fs.removeFile(unused);
    if (hasErrno(error, ...NO_HARD_LINKS)) return fs.open(path, 'wx');
    throw error;
  }
}

/** Removes the locks and temporary files that have a witness in `directory`. The witness keeps its inode from being reused. */
export function removeWitnessedFiles(directory: Bytes): void {
  for (const name of fs.readNames(directory).filter((entry) => entry.endsWith(PATH_SUFFIX))) {
    const witness = fs.lstat(`${directory}/${name.slice(0, -PATH_SUFFIX.length)}`);
    if (witness === undefined) continue;
    const path = posix.join(directory, fs.readFile(`${directory}/${name}`, MAX_PATH_LENGTH) ?? '');
    const found = fs.lstat(path);
    if (found?.ino === witness.ino && found.dev === witness.dev) fs.removeFile(path);
  }
}
