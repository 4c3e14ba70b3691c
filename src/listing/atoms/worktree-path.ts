import type { Bytes } from '../../base/bytes';
import { HEAD } from '../../refs/ref-name';
import { listWorktrees } from '../../repository/worktrees';
import { type AtomFactory, refAtom } from './atom';

/** As in git, a bare repository counts as the worktree of the branch that its HEAD names. */
export const worktreePath: AtomFactory = (_, { store }) => {
  const pathsByBranch = new Map<Bytes, Bytes>();
  for (const { id, path } of listWorktrees(store.repository)) {
    if (path === undefined) continue;
    const head = store.seenFrom(id).resolve(HEAD);
    if (head.name.startsWith('refs/heads/')) pathsByBranch.set(head.name, path);
  }
  return refAtom((ref) => pathsByBranch.get(ref.name) ?? '');
};
