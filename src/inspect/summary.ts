import type { Bytes } from '../base/bytes';
import type { StorageSummary } from '../refs/inspector';
import { isOptimizingDue } from '../refs/optimize';
import type { RefStore } from '../refs/ref-store';
import type { RefFormatName } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';
import { type RefCounts, countRefs } from './ref-counts';

export interface StoreSummary {
  /** Null for the store that all worktrees share. */
  readonly worktree: Bytes | null;
  readonly directory: Bytes;
  /** Whether `refs optimize --auto`, run in this worktree, would have work to do. */
  readonly isOptimizingDue: boolean;
  readonly counts: RefCounts;
  readonly storage: StorageSummary;
}

export interface RepositorySummary {
  readonly format: RefFormatName;
  readonly hash: string;
  /** The shared store, then each linked worktree's own. */
  readonly stores: readonly StoreSummary[];
}

export async function summarizeRepository(store: RefStore): Promise<RepositorySummary> {
  const { repository, objects, format } = store;
  const inspector = await format.inspector();
  const stores = listWorktrees(repository).map(({ id }): StoreSummary => {
    const backend = store.backendOf(id);
    const { directory } = backend;
    const isLinkedWorktree = id !== undefined;
    return {
      worktree: id ?? null,
      directory: repository.displayPath(directory),
      isOptimizingDue: isOptimizingDue(store.seenFrom(id)),
      counts: countRefs(backend),
      storage: inspector.summarize({
        repository,
        directory,
        isLinkedWorktree,
        objects,
        policy: repository.writePolicy,
      }),
    };
  });
  return { format: format.name, hash: repository.hash.name, stores };
}
