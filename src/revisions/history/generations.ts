import type { CommitIndex } from '../../objects/commit-index';
import { cycleError } from './commit-numbers';
import { CommitQueue } from './commit-queue';
import { NumberTable } from '../../base/number-table';

const UNKNOWN = 0;
const WAITING_FOR_PARENTS = -1;
/** Higher than any generation in a commit-graph, none of whose commits descends from one outside it. */
export const ABOVE_GRAPH = 2 ** 40;

/** How many commits all searches for a common cut point may visit before numbering the whole history once is cheaper. */
const SEARCH_BUDGET = 20_000;

/** Gives each commit a number above those of its parents. */
type Generations = (commit: number) => number;

/**
 * Gives generations that hold from two commits down to where their histories have met. Without a commit-graph, that
 * spares reading all history if there is a cut point below the two: a commit that every line of descent passes through.
 */
export function createGenerationSource(commits: CommitIndex): (one: number, other: number) => Generations {
  const complete = createGenerations(commits);
  let budget = SEARCH_BUDGET;
  return (one, other) => {
    const seen = new Set([one, other]);
    const frontier = new CommitQueue((commit) => commits.dateOf(commit));
    for (const commit of seen) frontier.add(commit);
    while (frontier.waiting.length > 1) {
      const commit = frontier.take();
      const parents = commits.parentsOf(commit);
      if (budget-- <= 0 || parents.length === 0 || commits.generationOf(commit) !== Infinity) return complete;
      for (const parent of parents) {
        if (!seen.has(parent)) frontier.add(parent);
        seen.add(parent);
      }
    }
    return createGenerations(commits, frontier.first);
  };
}

/** The commit-graph's numbers where it has them, else by a walk, which does not go below `floor`. */
function createGenerations(commits: CommitIndex, floor?: number): Generations {
  /** Counted up from the commit-graph, or else from the roots or the floor. */
  const levels = new NumberTable();
  if (floor !== undefined) levels.set(floor, 1);
  const known = (commit: number): number => {
    const stored = commits.generationOf(commit);
    if (stored !== Infinity) return stored + 1;
    const level = levels.get(commit);
    return level > UNKNOWN ? ABOVE_GRAPH + level : level;
  };
  const compute = (start: number): void => {
    const path = [start];
    while (path.length > 0) {
      const commit = path[path.length - 1];
      const parents = commits.parentsOf(commit);
      const pending = parents.find((parent) => known(parent) <= UNKNOWN);
      if (pending === undefined) {
        levels.set(commit, 1 + parents.reduce((highest, parent) => Math.max(highest, levels.get(parent)), 0));
        path.pop();
      } else {
        levels.set(commit, WAITING_FOR_PARENTS);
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
