import type { Bytes } from '../base/bytes';
import { countItems } from '../base/cursor';
import { backendOptions } from '../formats/open-store';
import type { RefBackend } from '../refs/backend';
import type { StorageSummary } from '../refs/inspector';
import { ALL_NAMES } from '../refs/name-range';
import { isOptimizingDue } from '../refs/optimize';
import type { RefStore } from '../refs/ref-store';
import type { RefFormatName } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';

interface NamespaceCount {
  /** Such as `refs/heads/`. Refs that are not that deep count under `refs/`, and root refs under the empty prefix. */
  readonly prefix: Bytes;
  refs: number;
}

interface RefCounts {
  readonly refs: number;
  readonly symbolicRefs: number;
  readonly brokenRefs: number;
  readonly reflogs: number;
  readonly namespaces: readonly NamespaceCount[];
}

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

/** Further namespaces count under `refs/`. */
const MAX_NAMESPACES = 1000;

function namespaceOf(name: Bytes): Bytes {
  const first = name.indexOf('/');
  return name.slice(0, Math.max(first, name.indexOf('/', first + 1)) + 1);
}

function countRefs(backend: RefBackend): RefCounts {
  const kinds = { direct: 0, symbolic: 0, broken: 0 };
  const namespaces = new Map<Bytes, NamespaceCount>();
  const refs = countItems(backend.refs(ALL_NAMES), ({ kind, name }) => {
    kinds[kind]++;
    let prefix = namespaceOf(name);
    if (namespaces.size >= MAX_NAMESPACES && !namespaces.has(prefix)) prefix = 'refs/';
    const known = namespaces.get(prefix);
    if (known === undefined) namespaces.set(prefix, { prefix, refs: 1 });
    else known.refs++;
  });
  return {
    refs,
    symbolicRefs: kinds.symbolic,
    brokenRefs: kinds.broken,
    reflogs: countItems(backend.reflogNames()),
    namespaces: [...namespaces.keys()].sort().map((prefix) => namespaces.get(prefix)!),
  };
}

export async function summarizeRepository(store: RefStore): Promise<RepositorySummary> {
  const { repository, format } = store;
  const inspector = await format.inspector();
  const stores = listWorktrees(repository).map(({ id }): StoreSummary => {
    const backend = store.backendOf(id);

    return {
      worktree: id ?? null,
      directory: repository.displayPath(backend.directory),
      isOptimizingDue: isOptimizingDue(store.seenFrom(id)),
      counts: countRefs(backend),
      storage: inspector.summarize(backendOptions(store, id)),
    };
  });
  return { format: format.name, hash: repository.hash.name, stores };
}
