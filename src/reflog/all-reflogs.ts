import { type Bytes, detach } from '../base/bytes';
import { drain } from '../base/cursor';
import { isPerWorktree } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { qualifiedName } from '../refs/worktree-names';
import { listWorktrees } from '../repository/worktrees';

/** The names of all reflogs, worktree by worktree, as the current worktree reaches them. */
export function allReflogNames(store: RefStore, options: { readonly singleWorktree?: boolean }): Bytes[] {
  return listWorktrees(store.repository).flatMap(({ id, isCurrent, path }) => {
    if (isCurrent) return Array.from(drain(store.reflogNames()), detach);
    if (options.singleWorktree || path === undefined) return [];
    const names: Bytes[] = [];
    for (const name of drain(store.backendOf(id).reflogNames())) {
      if (isPerWorktree(name)) names.push(id === undefined ? `main-worktree/${name}` : qualifiedName(name, id));
    }
    return names;
  });
}
