import type { CommitIndex } from '../../objects/commit-index';
import { cycleError } from './commit-numbers';
import { CommitTable } from './commit-table';

const UNKNOWN = 0;
const WAITING_FOR_PARENTS = -1;

/** Gives each commit a number above those of its parents: the commit-graph's where it has one, else by a walk. */
export function createGenerations(commits: CommitIndex): (commit: number) => number {
  const generations = new CommitTable();
  const known = (commit: number): number => {
    const stored = commits.generationOf(commit);
    return stored === Infinity ? generations.get(commit) : stored + 1;
  };
  const compute = (start: number): void => {
    const path = [start];
    while (path.length > 0) {
      const commit = path[path.length - 1];
      const parents = commits.parentsOf(commit);
      const pending = parents.find((parent) => known(parent) <= UNKNOWN);
      if (pending === undefined) {
        generations.set(commit, 1 + parents.reduce((highest, parent) => Math.max(highest, known(parent)), 0));
        path.pop();
      } else {
        generations.set(commit, WAITING_FOR_PARENTS);
        if (known(pending) === WAITING_FOR_PARENTS) throw cycleError(commits, pending);
        path.push(pending);
      }
    }
  };
  return (commit) => {
    if (known(commit) <= UNKNOWN) compute(commit);
    return known(commit);
  };
}
