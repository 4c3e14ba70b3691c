import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import { HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { withoutWorktree } from '../refs/worktree-names';
import { CompletenessCheck } from './completeness';
import type { Cutoffs } from './expiry-settings';
import type { PruneRule } from './prune';
import { commitNumberOf, ReachableCommits, refTips } from './reachable-commits';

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
    if (withoutWorktree(name) === HEAD)
      reached = this.reachedByAllRefs ??= new ReachableCommits(objects, refTips(this.store));
    else if (tip !== undefined && commitNumberOf(objects, tip) !== undefined)
      reached = new ReachableCommits(objects, [tip]);
    else return () => true;
    return (oid) => {
      const commit = oid === this.store.repository.hash.nullId ? undefined : commitNumberOf(objects, oid);
      return commit !== undefined && !reached.includes(commit);
    };
  }
}
