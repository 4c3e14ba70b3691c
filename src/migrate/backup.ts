// `--backup`: the old store, kept where `GIT_REFERENCE_BACKEND=<format>://<path>` can read it.
import type { Bytes } from '../base/bytes';
import { REF_FORMATS } from '../formats';
import { makeDirectories, parentOf, walkTree } from '../os/directories';
import * as fs from '../os/fs';
import { LOCK_SUFFIX } from '../os/lock-file';
import { applySharing } from '../os/write-policy';
import type { StoreFolders } from '../refs/migration/migrator';
import { type Obstacle, obstacle } from '../refs/migration/obstacle';
import { tryResolvePath } from '../repository/paths';
import type { Repository } from '../repository/repository';
import { WORKSPACE_NAME } from './journal';
import type { Workspace } from './workspace';

/** A folder of an old store that processes from before the switch may still read. */
export interface FolderInPlace {
  readonly folders: StoreFolders;
  readonly name: Bytes;
}

/** Why refs cannot be saved at the absolute `path`, if so. */
export function problemWithBackupPlace(path: Bytes, { refStorage }: Repository): Bytes | undefined {
  let existing = path;
  while (fs.lstat(existing) === undefined && parentOf(existing) !== existing) existing = parentOf(existing);
  const real = `${tryResolvePath(existing) ?? existing}${path.slice(existing.length)}/`;
  const store = fs.realPath(refStorage.directory);
  const storeFolders = [
    ...Object.values(REF_FORMATS).map(({ refsFolder }) => refsFolder),
    'logs',
    'worktrees',
    WORKSPACE_NAME,
  ];
  if (storeFolders.some((name) => real.startsWith(`${store}/${name}/`))) return 'that is inside the ref store';
  if (!fs.isDirectory(existing)) return `'${existing}' is not a directory`;
  if (existing === path && fs.readNames(path).length > 0) return 'the directory is not empty';
  return fs.isWritable(existing) ? undefined : `'${existing}' is not writable`;
}

export function backupObstacles(path: Bytes | undefined, repository: Repository): Obstacle[] {
  const problem = path && problemWithBackupPlace(path, repository);
  return problem ? [obstacle('backup', `cannot keep a backup in '${path}': ${problem}`)] : [];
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

/**
 * Copies the retired stores, and the folders of them that are still `inPlace`, without locks.
 * It leaves the originals, so that it can be run again after a kill.
 */
export async function writeBackup(workspace: Workspace, inPlace: readonly FolderInPlace[], path: Bytes): Promise<void> {
  const { sharing } = workspace.policy;
  const written = new Set([parentOf(path)]);
  const makeFolder = (folder: Bytes): void => {
    if (written.has(folder)) return;
    makeFolder(parentOf(folder));
    makeDirectories(folder, sharing);
    written.add(folder);
  };
  const copyTree = (from: Bytes, to: Bytes): void => {
    for (const { name, kind } of walkTree(from)) {
      const copy = `${to}/${name}`;
      if (kind === 'directory') makeFolder(copy);
      if (kind === 'directory' || kind === 'other' || name.endsWith(LOCK_SUFFIX)) continue;
      makeFolder(parentOf(copy));
      copyEntry(`${from}/${name}`, copy, kind);
      if (kind === 'file') applySharing(copy, sharing);
      if (kind === 'file') written.add(copy);
    }
  };
  makeDirectories(parentOf(path), { kind: 'umask' });
  makeFolder(path);
  copyTree(workspace.retired, path);
  for (const { folders, name } of inPlace) {
    copyTree(
      `${folders.options.directory}/${name}`,
      `${path}${folders.retired.slice(workspace.retired.length)}/${name}`,
    );
  }
  await fs.syncPaths([...written]);
}
