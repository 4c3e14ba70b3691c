// For the slip of giving a branch's short name, such as `topic`, where a command takes the full one.
import type { Bytes } from '../base/bytes';
import { isRootRef, isValidRefName } from './ref-name';
import { placeRef } from './worktree-names';

const NAMESPACE = /^refs\/[^/]+\//;
const LACKS_ONLY_REFS = /^(?:heads|tags|remotes|notes)\//;

/** Whether a ref of this name can be stored, but no listing would show it and `git gc` would not keep its objects. */
export function isUnlistedName(name: Bytes): boolean {
  if (!isValidRefName(name)) return false;
  const stored = placeRef(name, undefined).name;
  return !stored.startsWith('refs/') && !isRootRef(stored);
}

/** The name under `refs/` that was probably meant: beside the ref `neighbour`, or else among the branches. */
export function likelyFullName(name: Bytes, neighbour: Bytes = ''): Bytes {
  return (LACKS_ONLY_REFS.test(name) ? 'refs/' : (NAMESPACE.exec(neighbour)?.[0] ?? 'refs/heads/')) + name;
}
