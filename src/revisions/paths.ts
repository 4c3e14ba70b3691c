// The objects at paths: in a tree, or staged in the index.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import type { ObjectStore } from '../objects/object-store';
import { type TreeEntry, isSubtree, treeEntries } from '../objects/tree';
import type { RefStore } from '../refs/ref-store';
import { resolvePath } from '../repository/paths';
import type { Repository } from '../repository/repository';
import { findIndexEntry } from './index-lookup';
import { peelFully } from './peel';

/** A path that starts with `./` or `../` is from the current folder; any other is from the top already. */
export function pathFromTop({ baseDir, prefix, workTree }: Repository, path: Bytes): Bytes {
  if (!/^\.\.?\//.test(path)) return path;
  const top = workTree && resolvePath(workTree);
  if (top !== resolvePath(baseDir)) {
    throw new RefstoreError('INVALID_INPUT', "relative path syntax can't be used outside working tree");
  }
  const names: Bytes[] = [];
  for (const name of (prefix + path).split('/')) {
    if (name !== '..' && name !== '.' && name !== '') names.push(name);
    if (name !== '..' || names.pop() !== undefined) continue;
    throw new RefstoreError('INVALID_INPUT', `'${path}' is outside repository at '${top}'`);
  }
  const endsAsFolder = names.length > 0 && /\/\.{0,2}$/.test(path);
  return names.join('/') + (endsAsFolder ? '/' : '');
}

function entryNamed(objects: ObjectStore, tree: ObjectId, name: Bytes): TreeEntry | undefined {
  const object = objects.readSound(tree);
  if (object?.type !== 'tree') return undefined;
  for (const entry of treeEntries(object.content, objects.hash)) if (entry.name === name) return entry;
  return undefined;
}

/** `root` is a tree or leads to one. A path that ends in a slash must be a folder. */
export function findInTree(objects: ObjectStore, root: ObjectId, path: Bytes): ObjectId | undefined {
  const top = peelFully(objects, root);
  if (top?.type !== 'tree') return undefined;
  let oid = top.oid;
  for (const [, name, slash] of path.matchAll(/(?!$)([^/]*)(\/?)/g)) {
    const entry = entryNamed(objects, oid, name);
    if (entry === undefined || (slash !== '' && !isSubtree(entry))) return undefined;
    oid = entry.oid;
  }
  return oid;
}

export function findInIndex({ objects, repository }: RefStore, path: Bytes, stage: number): ObjectId | undefined {
  const entry = findIndexEntry(repository, path, stage);
  if (entry === undefined || !entry.path.endsWith('/')) return entry?.oid;
  // A sparse index has one entry for a whole folder, and stands for the files in it.
  const oid = findInTree(objects, entry.oid, path.slice(entry.path.length));
  return oid && objects.typeOf(oid) !== 'tree' ? oid : undefined;
}
