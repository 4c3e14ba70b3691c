import type { ObjectId } from '../../base/object-id';
import type { CommitIndex } from '../../objects/commit-index';
import type { ObjectStore } from '../../objects/object-store';
import { numberOf } from './commit-numbers';
import { type Divergence, countAgainstBase, createPairCounter } from './divergence';

export interface CommitPair {
  readonly tip: ObjectId;
  readonly base: ObjectId;
}

/** With more tips than this on one base, a pass over all history is likely cheaper than a short walk for each. */
const MANY_TIPS = 32;

/** Kept between calls, as it may have had to number the whole history. */
const pairCounters = new WeakMap<CommitIndex, ReturnType<typeof createPairCounter>>();

/** One result for each pair of commits. Pass all pairs at once where you can: they share the work. */
export function aheadBehind({ commits }: ObjectStore, pairs: readonly CommitPair[]): Divergence[] {
  const countPair = pairCounters.get(commits) ?? createPairCounter(commits);
  pairCounters.set(commits, countPair);

  const tips = pairs.map(({ tip }) => numberOf(commits, tip));
  const pairsByBase = new Map<ObjectId, number[]>();
  pairs.forEach(({ base }, index) => {
    if (pairsByBase.get(base)?.push(index) === undefined) pairsByBase.set(base, [index]);
  });

  const results = new Array<Divergence>(pairs.length);
  for (const [oid, indexes] of pairsByBase) {
    const base = numberOf(commits, oid);
    const distinctTips = new Set(indexes.map((index) => tips[index]));
    const counts =
      distinctTips.size > MANY_TIPS ? countAgainstBase(commits, distinctTips, base) : new Map<number, Divergence>();
    for (const index of indexes) {
      results[index] = counts.get(tips[index]) ?? countPair(tips[index], base);
      counts.set(tips[index], results[index]);
    }
  }
  return results;
}
