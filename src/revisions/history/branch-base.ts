import type { CommitIndex } from '../../objects/commit-index';
import { NumberTable } from '../../base/number-table';

/**
 * `%(is-base)`: the index of the candidate whose first-parent history that of `tip` meets soonest.
 * One at `tip` itself wins outright; otherwise the earlier candidate wins a tie. Undefined ones are no commits.
 */
export function findBranchBase(
  commits: CommitIndex,
  tip: number,
  candidates: readonly (number | undefined)[],
): number | undefined {
  if (candidates.includes(tip)) return candidates.indexOf(tip);
  const owners = new NumberTable();
  /** Claims first parents up to one that has an owner already, and returns that owner. Owners count from 1. */
  const claim = (start: number | undefined, owner: number): number => {
    for (let commit = start; commit !== undefined; commit = commits.parentsOf(commit).at(0)) {
      if (owners.get(commit) !== 0) return owners.get(commit);
      owners.set(commit, owner);
    }
    return owner;
  };
  candidates.forEach((candidate, index) => claim(candidate, index + 1));
  const index = claim(tip, candidates.length + 1) - 1;
  return index < candidates.length ? index : undefined;
}
