import type { ObjectId } from '../../base/object-id';
import type { CommitIndex } from '../../objects/commit-index';
import type { ObjectStore } from '../../objects/object-store';
import { numberOf } from './commit-numbers';
import { type Divergence, countAgainstBase, createPairCounter } from './divergence';

/** With more tips than this on one base, a pass over all history is likely cheaper than a short walk for each. */
const MANY_TIPS = 32;

/** A counter is kept between calls, as it may have had to number the whole history. */
const pairCounters = new WeakMap<CommitIndex, ReturnType<typeof createPairCounter>>();

function countPair(commits: CommitIndex, tip: number, base: number): Divergence {
  const count = pairCounters.get(commits) ?? createPairCounter(commits);
  pairCounters.set(commits, count);
  return count(tip, base);
}

export function comparePair({ commits }: ObjectStore, tip: ObjectId, base: ObjectId): Divergence {
  return countPair(commits, numberOf(commits, tip), numberOf(commits, base));
}

/** Compares many commits with one, and shares the work. The result answers for each of `tips`. */
export function compareWithBase(
  commits: CommitIndex,
  tips: readonly number[],
  base: number,
): (tip: number) => Divergence {
  if (tips.length > MANY_TIPS) return countAgainstBase(commits, tips, base);
  const counts = tips.map((tip) => countPair(commits, tip, base));
  return (tip) => counts[tips.indexOf(tip)];
}
