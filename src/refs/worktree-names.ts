import type { Bytes } from '../base/bytes';
import { type RefName, isPerWorktree } from './ref-name';

/** Where a ref is kept: in the store of a linked worktree, or else in the common one. */
export interface Placement {
  readonly worktreeId: Bytes | undefined;
  /** The name within that store. */
  readonly name: RefName;
}

const MAIN_PREFIX = 'main-worktree/';
const OTHER_WORKTREE = /^worktrees\/([^/]+)\/(.+)$/s;

export function placeRef(name: RefName, currentWorktreeId: Bytes | undefined): Placement {
  if (name.startsWith('refs/')) {
    const isOwn = currentWorktreeId !== undefined && isPerWorktree(name);
    return { worktreeId: isOwn ? currentWorktreeId : undefined, name };
  }
  if (name.startsWith(MAIN_PREFIX) && isPerWorktree(name.slice(MAIN_PREFIX.length))) {
    return { worktreeId: undefined, name: name.slice(MAIN_PREFIX.length) as RefName };
  }
  const other = OTHER_WORKTREE.exec(name);
  if (other !== null && isPerWorktree(other[2])) return { worktreeId: other[1], name: other[2] as RefName };
  return { worktreeId: isPerWorktree(name) ? currentWorktreeId : undefined, name };
}

/** The name by which any worktree can reach a ref in the given store. */
export function qualifiedName(name: Bytes, worktreeId: Bytes | undefined): Bytes {
  return worktreeId === undefined ? name : `worktrees/${worktreeId}/${name}`;
}

/** The name by which any worktree can reach a ref that the given worktree has for itself. */
export function nameFromAnyWorktree(name: Bytes, worktreeId: Bytes | undefined): Bytes {
  return worktreeId === undefined ? MAIN_PREFIX + name : qualifiedName(name, worktreeId);
}

/** The name without `main-worktree/` or `worktrees/<id>/`. */
export function withoutWorktree(name: Bytes): Bytes {
  return name.replace(/^(?:main-worktree|worktrees\/[^/]+)\//, '');
}
