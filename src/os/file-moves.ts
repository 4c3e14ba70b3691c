// Ways of putting files in their place that a kill cannot leave half done, or that can be run again.
import type { Bytes } from '../base/bytes';
import { makeDirectories, parentOf, removeIfEmpty, removeTree, walkTree } from './directories';
import * as fs from './fs';
import { PendingFile, randomSuffix } from './pending-file';
import type { Sharing, WritePolicy } from './write-policy';

/** Writes the file in the folder `scratch` and renames it, so that no temporary file is ever left beside `path`. */
export function placeFile(path: Bytes, content: Bytes, scratch: Bytes, policy: WritePolicy): void {
  const file = new PendingFile(`${scratch}/new-${randomSuffix()}`, { sharing: policy.sharing, fsync: policy.fsync });
  try {
    file.write(content);
    file.commitAs(path);
  } finally {
    file.discard();
  }
}

/** Like a rename, but two folders of one name are merged, and what is moved wins. A missing `from` is fine. */
export function moveInto(from: Bytes, to: Bytes, sharing: Sharing): void {
  const source = fs.lstat(from);
  if (source === undefined) return;
  const existing = fs.lstat(to);
  if (existing === undefined) makeDirectories(parentOf(to), sharing);
  if (existing?.isDirectory() && source.isDirectory()) {
    for (const name of fs.readNames(from)) moveInto(`${from}/${name}`, `${to}/${name}`, sharing);
    return void removeIfEmpty(from);
  }
  if (existing !== undefined && existing.isDirectory() !== source.isDirectory()) removeTree(to);
  fs.unlessMissing(() => fs.rename(from, to));
}

/** Everything but folders below `path`, or `path` itself if it is no folder. */
export function filesAt(path: Bytes): Bytes[] {
  const stats = fs.lstat(path);
  if (!stats?.isDirectory()) return stats === undefined ? [] : [path];
  return [...walkTree(path)].filter(({ kind }) => kind !== 'directory').map(({ name }) => `${path}/${name}`);
}

/** Whether `path` is a regular file that holds exactly `content`, which is short. */
export function hasContent(path: Bytes, content: Bytes): boolean {
  return (
    fs.lstat(path)?.isFile() === true && fs.unlessMissing(() => fs.readStart(path, content.length + 1)) === content
  );
}
