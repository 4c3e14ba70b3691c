// A copy holds what a store lists. Git also finds refs by name, and follows symbolic refs from one store to another.
import type { Bytes } from '../base/bytes';
import type { FrozenStore } from '../refs/migration/frozen-store';
import { type Obstacle, obstacle } from '../refs/migration/obstacle';
import type { SymbolicRef } from '../refs/ref';
import { isPseudoRef, isValidRefName } from '../refs/ref-name';
import { placeRef, qualifiedName } from '../refs/worktree-names';

/** The names that git looks up in each store to resolve `HEAD` and the other symbolic refs of every worktree. */
export class Lookups {
  private readonly byWorktree = new Map<Bytes | undefined, Set<Bytes>>();

  add(worktreeId: Bytes | undefined, symbolicRefs: readonly SymbolicRef[]): void {
    for (const { name, target } of symbolicRefs) {
      this.namesIn(worktreeId).add(name);
      if (!isValidRefName(target) || isPseudoRef(target)) continue;
      const place = placeRef(target, worktreeId);
      this.namesIn(place.worktreeId).add(place.name);
    }
  }

  namesIn(worktreeId: Bytes | undefined): Set<Bytes> {
    const names = this.byWorktree.get(worktreeId) ?? new Set();
    this.byWorktree.set(worktreeId, names);
    return names;
  }

  /** The names that resolve now, and would not in a copy. Call it once the symbolic refs of all stores are added. */
  obstaclesIn(worktreeId: Bytes | undefined, store: FrozenStore): Obstacle[] {
    return store.unlistedLookups([...this.namesIn(worktreeId)]).map(({ noun, name }) => {
      const why = 'the disk ignores case or Unicode form, or it is a file outside refs/';
      const shown = qualifiedName(name, worktreeId);
      return obstacle('spelling', `git finds the ${noun} '${shown}' but does not list it under that name: ${why}`);
    });
  }
}
