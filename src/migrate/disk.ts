// Small steps on disk that a kill cannot leave half done, or that can be run again.
import type { Bytes } from '../base/bytes';
import { makeDirectories, parentOf, removeIfEmpty, removeTree, walkTree } from '../os/directories';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { PendingFile, randomSuffix } from '../os/pending-file';
import type { Sharing } from '../os/write-policy';

const RECORD_VERSION = 1;
const MAX_RECORD_SIZE = 500 << 20;

interface Scratch {
  readonly directory: Bytes;
  readonly sharing: Sharing;
}

/** Writes the file in a scratch folder and renames it into place, so that nothing of ours is ever left beside it. */
export function placeFile(path: Bytes, content: Bytes, { directory, sharing }: Scratch, fsync = true): void {
  const file = new PendingFile(`${directory}/new-${randomSuffix()}`, { sharing, fsync });
  try {
    file.write(content);
    file.commitAs(path);
  } finally {
    file.discard();
  }
}

/** Versioned JSON whose strings are byte strings, on disk for good when this returns. */
export function writeRecord(path: Bytes, record: object, sharing: Sharing): void {
  placeFile(path, JSON.stringify({ version: RECORD_VERSION, ...record }), { directory: parentOf(path), sharing });
  fs.syncPath(parentOf(path));
}

export function readRecord<T>(path: Bytes): T | undefined {
  const text = fs.readFile(path, MAX_RECORD_SIZE);
  if (text === undefined) return undefined;
  let record: { version?: unknown } | null;
  try {
    record = JSON.parse(text);
  } catch (cause) {
    throw new RefstoreError('INVALID_INPUT', `'${path}', from an interrupted migration, is not valid JSON`, { cause });
  }
  if (record?.version === RECORD_VERSION) return record as T;
  throw new RefstoreError(
    'UNSUPPORTED',
    `'${path}' is from a migration by another version of refstore; finish it with that`,
  );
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

/** The files below `path`, or `path` itself if it is one. */
export function filesAt(path: Bytes): Bytes[] {
  const stats = fs.lstat(path);
  if (!stats?.isDirectory()) return stats === undefined ? [] : [path];
  return [...walkTree(path)].filter(({ kind }) => kind !== 'directory').map(({ name }) => `${path}/${name}`);
}
