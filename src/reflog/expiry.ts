import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import type { RefStore } from '../refs/ref-store';
import { ReachableCommits, commitNumberOf, refTips } from './reachable-commits';
import { CompletenessCheck } from './completeness';
import type { Cutoffs } from './expiry-settings';
import type { PruneRule } from './prune';

const ANY_HEAD = /^(?:main-worktree\/|worktrees\/[^/]+\/)?HEAD$/;

/**
 * Decides which entries have expired, for any number of reflogs.
 * It looks at history only for an entry whose age leaves the question open.
 */
export class Expiry {
  private readonly completeness: CompletenessCheck | undefined;
  private reachedByAllRefs: ReachableCommits | undefined;

  constructor(
    private readonly store: RefStore,
    options: { /** Also entries that lead to missing objects expire. */ readonly staleFix?: boolean },
  ) {
    this.completeness = options.staleFix ? new CompletenessCheck(store) : undefined;
  }

  ruleFor(name: Bytes, cutoffs: Cutoffs): PruneRule {
    return (_readEntries, tip) => {
      let isUnreachable: ((oid: ObjectId) => boolean) | undefined;
      return ({ time, oldOid, newOid }) => {
        if (time < cutoffs.all || this.isStale(oldOid) || this.isStale(newOid)) return true;
        return time < cutoffs.unreachable && [oldOid, newOid].some((isUnreachable ??= this.unreachableFrom(name, tip)));
      };
    };
  }

  private isStale(oid: ObjectId): boolean {
    return oid !== this.store.repository.hash.nullId && this.completeness?.isComplete(oid) === false;
  }

  /** HEAD moves between branches, so for its reflog every ref counts. A ref to no commit reaches nothing. */
  private unreachableFrom(name: Bytes, tip: ObjectId | undefined): (oid: ObjectId) => boolean {
    const { objects } = this.store;
    let reached: ReachableCommits;
    if (ANY_HEAD.test(name)) reached = this.reachedByAllRefs ??= new ReachableCommits(objects, refTips(this.store));
    else if (tip !== undefined && commitNumberOf(objects, tip) !== undefined)
      reached = new ReachableCommits(objects, [tip]);
    else return () => true;
    return (oid) => {
      const commit = oid === this.store.repository.hash.nullId ? undefined : commitNumberOf(objects, oid);
      return commit !== undefined && !reached.includes(commit);
    };
  }
}
