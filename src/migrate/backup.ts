// `--backup`: the old store, kept where `GIT_REFERENCE_BACKEND=<format>://<path>` can read it.
import type { Bytes } from '../base/bytes';
import { makeDirectories, parentOf, walkTree } from '../os/directories';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { type Sharing, applySharing } from '../os/write-policy';
import { tryResolvePath } from '../repository/paths';
import { WORKSPACE_NAME } from './workspace';

/** Fails before any change if the backup could not be made. */
export function checkBackupPlace(path: Bytes, storeDirectory: Bytes): void {
  const refuse = (problem: Bytes): never => {
    throw new RefstoreError('INVALID_INPUT', `cannot keep a backup in '${path}': ${problem}`);
  };
  let existing = path;
  while (fs.lstat(existing) === undefined) existing = parentOf(existing);
  const real = `${tryResolvePath(existing) ?? existing}${path.slice(existing.length)}/`;
  const store = fs.realPath(storeDirectory);
  if (['refs', 'logs', 'reftable', 'worktrees', WORKSPACE_NAME].some((name) => real.startsWith(`${store}/${name}/`))) {
    refuse('that is inside the ref store');
  }
  if (!fs.isDirectory(existing)) refuse(`'${existing}' is not a directory`);
  if (existing === path && fs.readNames(path).length > 0) refuse('the directory is not empty');
  if (!fs.isWritable(existing)) refuse(`'${existing}' is not writable`);
}

function copyEntry(from: Bytes, to: Bytes, kind: fs.EntryKind): void {
  fs.removeFile(to);
  if (kind === 'symlink') return fs.symlink(fs.readLink(from), to);
  try {
    fs.link(from, to);
  } catch {
    fs.copyFile(from, to);
  }
}

/** Leaves the original, so that it can be run again after a kill. */
export async function keepBackup(retiredDirectory: Bytes, path: Bytes, sharing: Sharing): Promise<void> {
  makeDirectories(parentOf(path), { kind: 'umask' });
  makeDirectories(path, sharing);
  const written = [path, parentOf(path)];
  for (const { name, kind } of walkTree(retiredDirectory)) {
    const copy = `${path}/${name}`;
    makeDirectories(kind === 'directory' ? copy : parentOf(copy), sharing);
    if (kind === 'file' || kind === 'symlink') copyEntry(`${retiredDirectory}/${name}`, copy, kind);
    if (kind === 'file') applySharing(copy, sharing);
    if (kind === 'file' || kind === 'directory') written.push(copy);
  }
  await fs.syncPaths(written);
}
