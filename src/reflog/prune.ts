import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import type { ReflogEntry } from '../refs/ref';
import type { RefStore } from '../refs/ref-store';
import { rewriteReflog } from '../refs/reflog-edit';

export interface PruneOptions {
  readonly dryRun?: boolean;
  /** Make each entry start where the one before it ends. */
  readonly rewrite?: boolean;
  /** Move the ref to where the last entry that stays ends. */
  readonly updateRef?: boolean;
  readonly onVerdict?: (entry: ReflogEntry, isPruned: boolean) => void;
}

/** Made under the ref's lock, from the whole reflog and the ref's value. It is asked about each entry, oldest first. */
export type PruneRule = (
  entries: readonly ReflogEntry[],
  tip: ObjectId | undefined,
) => (entry: ReflogEntry, index: number) => boolean;

export function pruneReflog(store: RefStore, name: Bytes, rule: PruneRule, options: PruneOptions): Promise<void> {
  const { nullId } = store.repository.hash;
  const { rewritesReflogAsRead } = store.format.quirks;
  return rewriteReflog(store, name, (entries, tip) => {
    const isPruned = rule(entries, tip);
    const kept: ReflogEntry[] = [];
    entries.forEach((entry, index) => {
      const start = kept.at(-1)?.newOid ?? (rewritesReflogAsRead ? nullId : entry.oldOid);
      const rewritten = options.rewrite ? { ...entry, oldOid: start } : entry;
      const goes = isPruned(rewritesReflogAsRead ? rewritten : entry, index);
      options.onVerdict?.(entry, goes);
      if (!goes && !options.dryRun) kept.push(rewritten);
    });
    if (options.dryRun) return undefined;
    const end = kept.at(-1)?.newOid;
    const movesRef = options.updateRef && end !== nullId && (tip !== undefined || rewritesReflogAsRead);
    return { entries: kept, newOid: movesRef ? end : undefined };
  });
}
