import type { Bytes } from '../base/bytes';
import { isOptimizingDue } from '../refs/optimize';
import type { RefStore } from '../refs/ref-store';
import type { RefFormatName } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';
import { type RefCounts, countRefs } from './ref-counts';
import { STORAGE_SUMMARIES, type StorageSummary } from './storage';

export type StoreSummary = {
  /** Null for the store that all worktrees share. */
  readonly worktree: Bytes | null;
  readonly directory: Bytes;
  /** Whether `refs optimize --auto`, run in this worktree, would have work to do. */
  readonly isOptimizingDue: boolean;
} & RefCounts &
  StorageSummary;

export interface RepositorySummary {
  readonly format: RefFormatName;
  readonly hash: string;
  /** The shared store, then each linked worktree's own. */
  readonly stores: readonly StoreSummary[];
}

export function summarizeRepository(store: RefStore): RepositorySummary {
  const { repository } = store;
  const { format } = repository.refStorage;
  const stores = listWorktrees(repository).map(({ id }): StoreSummary => {
    const backend = store.backendOf(id);
    return {
      worktree: id ?? null,
      directory: repository.displayPath(backend.directory),
      isOptimizingDue: isOptimizingDue(store.seenFrom(id)),
      ...countRefs(backend),
      ...STORAGE_SUMMARIES[format](backend, repository.hash),
    };
  });
  return { format, hash: repository.hash.name, stores };
}
