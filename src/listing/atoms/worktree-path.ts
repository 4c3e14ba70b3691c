import type { Bytes } from '../../base/bytes';
import { HEAD } from '../../refs/ref-name';
import { listWorktrees } from '../../repository/worktrees';
import { type AtomFactory, refAtom } from './atom';

export const worktreePath: AtomFactory = (_, { store }) => {
  const pathsByBranch = new Map<Bytes, Bytes>();
  for (const { id, path, isBare } of listWorktrees(store.repository)) {
    if (isBare || path === undefined) continue;
    const head = store.seenFrom(id).resolve(HEAD);
    if (head.name.startsWith('refs/heads/')) pathsByBranch.set(head.name, path);
  }
  return refAtom((ref) => pathsByBranch.get(ref.name) ?? '');
};
