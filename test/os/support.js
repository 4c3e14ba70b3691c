const { LockFile } = require('../../build/os/lock-file');
const { createOwnedFile, makeRecordFolder } = require('../../build/os/owned-files');

const SHARING = { kind: 'umask' };

/** Takes the lock at `path`, with a record in the folder `records`. */
function takeOwnedLock(path, records) {
  makeRecordFolder(records, SHARING);
  const create = (file) => createOwnedFile(file, records, SHARING);
  return new LockFile(path.replace(/\.lock$/, ''), { sharing: SHARING, fsync: false, create });
}

/** Leaves on disk what a run does that is killed while it holds the lock. */
function leaveOwnedLock(path, records) {
  const lock = takeOwnedLock(path, records);
  lock.write('new content\n');
  lock.keep();
}

module.exports = { leaveOwnedLock, takeOwnedLock };
