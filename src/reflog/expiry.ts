import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import { HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { withoutWorktree } from '../refs/worktree-names';
import { CompletenessCheck } from './completeness';
import type { Cutoffs } from './expiry-settings';
import type { PruneRule } from './prune';
import { commitNumberOf, ReachableCommits, refTips } from './reachable-commits';

type IdTest = (oid: ObjectId) => boolean;

/** An entry mostly starts where the one before it ends, so each id is asked about twice in a row. */
function rememberingLast(test: IdTest): IdTest {
  let last: ObjectId | undefined;
  let answer = false;
  return (oid) => {
    if (oid !== last) answer = test(oid);
    last = oid;
    return answer;
  };
}

/**
 * Decides which entries have expired, for any number of reflogs, one after another.
 * It looks at history only for an entry whose age leaves the question open.
 */
export class Expiry {
  private readonly isStale: IdTest | undefined;
  private reachedByAllRefs: ReachableCommits | undefined;
  private reachedByOneRef: ReachableCommits | undefined;

  constructor(
    private readonly store: RefStore,
    options: { /** Also entries that lead to missing objects expire. */ readonly staleFix?: boolean },
  ) {
    const completeness = options.staleFix ? new CompletenessCheck(store) : undefined;
    const { nullId } = store.repository.hash;
    this.isStale = completeness && rememberingLast((oid) => oid !== nullId && !completeness.isComplete(oid));
  }

  ruleFor(name: Bytes, cutoffs: Cutoffs): PruneRule {
    const { isStale } = this;
    return (_readEntries, tip) => {
      let isUnreachable: IdTest | undefined;
      return (entry) => {
        if (entry.time < cutoffs.all) return true;
        if (isStale !== undefined && (isStale(entry.oldOid) || isStale(entry.newOid))) return true;
        if (entry.time >= cutoffs.unreachable) return false;
        isUnreachable ??= rememberingLast(this.unreachableFrom(name, tip));
        return isUnreachable(entry.oldOid) || isUnreachable(entry.newOid);
      };
    };
  }

  /** HEAD moves between branches, so for its reflog every ref counts. A ref to no commit reaches nothing. */
  private unreachableFrom(name: Bytes, tip: ObjectId | undefined): IdTest {
    const { objects, repository } = this.store;
    const isHead = withoutWorktree(name) === HEAD;
    if (!isHead && (tip === undefined || commitNumberOf(objects, tip) === undefined)) return () => true;
    const reached = isHead
      ? (this.reachedByAllRefs ??= new ReachableCommits(objects, refTips(this.store)))
      : (this.reachedByOneRef ??= new ReachableCommits(objects, []));
    if (!isHead) reached.startFrom([tip!]);
    return (oid) => oid !== repository.hash.nullId && reached.misses(oid);
  }
}
