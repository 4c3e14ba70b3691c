import { NumberTable } from '../../base/number-table';
import type { CommitIndex } from '../../objects/commit-index';
import { CommitQueue } from './commit-queue';
import { ABOVE_GRAPH } from './generations';

/** The commits that some tips reach. The walk goes only as deep as the questions need, and trusts no dates. */
export class Ancestors {
  private readonly isMet = new NumberTable();
  /** In the order in which they were met. Those from `next` on have not been looked at. */
  private readonly met = new NumberTable();
  private metCount = 0;
  private next = 0;
  /**
   * Commits that were too deep for the questions so far, and ahead of them those outside the commit-graph.
   * The latter go newest first, because a pack holds them in that order.
   */
  private readonly waiting: CommitQueue;

  constructor(
    private readonly commits: CommitIndex,
    tips: readonly number[],
  ) {
    this.waiting = new CommitQueue((commit) => {
      const generation = commits.generationOf(commit);
      return generation === Infinity ? ABOVE_GRAPH + commits.dateOf(commit) : generation;
    });
    for (const tip of tips) this.meet(tip);
  }

  has(commit: number): boolean {
    if (this.isMet.get(commit) !== 0) return true;
    const floor = this.commits.generationOf(commit);
    while (this.step(floor)) if (this.isMet.get(commit) !== 0) return true;
    return false;
  }

  /** Walks to the roots. */
  count(): number {
    while (this.step(0));
    return this.metCount;
  }

  /** Returns false once no commit is left whose generation is `floor` or more. */
  private step(floor: number): boolean {
    const { commits, met, waiting } = this;
    if (this.next < this.metCount) {
      const commit = met.get(this.next++);
      const generation = commits.generationOf(commit);
      if (generation < floor || generation === Infinity) waiting.add(commit);
      else this.meetParentsOf(commit);
      return true;
    }
    if (waiting.isEmpty || commits.generationOf(waiting.first) < floor) return false;
    this.meetParentsOf(waiting.take());
    return true;
  }

  private meetParentsOf(commit: number): void {
    const parents = this.commits.parentsOf(commit);
    for (let index = 0; index < parents.length; index++) this.meet(parents[index]);
  }

  private meet(commit: number): void {
    if (this.isMet.get(commit) !== 0) return;
    this.isMet.set(commit, 1);
    this.met.set(this.metCount++, commit);
  }
}
