import type { Bytes } from '../base/bytes';
import { hasErrno } from '../base/errors';
import * as fs from './fs';
import { rootOf } from './paths';
import { type Sharing, applySharing } from './write-policy';

const MAX_MKDIR_ATTEMPTS = 8;

/** A root, such as `/` or `C:/`, is its own parent. */
export function parentOf(path: Bytes): Bytes {
  const root = rootOf(path);
  const slash = path.lastIndexOf('/');
  return slash >= root.length ? path.slice(0, slash) : root || '.';
}

export function baseNameOf(path: Bytes): Bytes {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Like `mkdir -p`. Fails with EEXIST or ENOTDIR where a file is in the way. */
export function makeDirectories(path: Bytes, sharing: Sharing): void {
  for (let attempt = 1; ; attempt++) {
    try {
      fs.makeDirectory(path);
      return applySharing(path, sharing);
    } catch (error) {
      if (hasErrno(error, 'EEXIST') && fs.isDirectory(path)) return;
      // Another process may prune a folder at any time, so this tries again, but only a few times.
      const hasVanished = hasErrno(error, 'EEXIST') && (fs.lstat(path)?.isDirectory() ?? true);
      const lacksParent = hasErrno(error, 'ENOENT') && parentOf(path) !== path;
      if (!(hasVanished || lacksParent) || attempt === MAX_MKDIR_ATTEMPTS) throw error;
      if (lacksParent) makeDirectories(parentOf(path), sharing);
    }
  }
}

/** Returns whether the directory was empty and is gone. */
export function removeIfEmpty(path: Bytes): boolean {
  try {
    fs.removeDirectory(path);
    return true;
  } catch {
    return false;
  }
}

/** Removes a tree that holds directories only, and returns whether it did. */
export function removeEmptyTree(path: Bytes): boolean {
  const isEmptied = fs
    .readDirectory(path)
    .every(({ name, kind }) => kind === 'directory' && removeEmptyTree(`${path}/${name}`));
  return isEmptied && (removeIfEmpty(path) || fs.lstat(path) === undefined);
}

/** Like `rm -rf`: follows no symlink. */
export function removeTree(path: Bytes): void {
  const stats = fs.lstat(path);
  if (stats === undefined) return;
  if (!stats.isDirectory()) return fs.removeFile(path);
  for (const { name, kind } of fs.readDirectory(path)) {
    if (kind === 'directory') removeTree(`${path}/${name}`);
    else fs.removeFile(`${path}/${name}`);
  }
  fs.unlessMissing(() => fs.removeDirectory(path));
}

/** Everything below `root`, named relative to it, each directory after its entries. */
export function* walkTree(root: Bytes, prefix: Bytes = ''): Generator<fs.DirectoryEntry> {
  for (const { name, kind } of fs.readDirectory(`${root}/${prefix}`)) {
    if (kind === 'directory') yield* walkTree(root, `${prefix}${name}/`);
    yield { name: prefix + name, kind };
  }
}
