import { NumberTable } from '../../base/number-table';
import type { CommitIndex } from '../../objects/commit-index';
import { CommitQueue } from './commit-queue';
import { ABOVE_GRAPH } from './generations';

/** The commits that some tips reach. The walk goes only as deep as the questions need, and trusts no dates. */
export class Ancestors {
  /** For each commit, the number of the last walk that met it. So a new walk has nothing to clear. */
  private readonly metBy = new NumberTable();
  private walk = 0;
  /** In the order in which they were met. Those from `next` on have not been looked at. */
  private readonly met = new NumberTable();
  private metCount = 0;
  private next = 0;
  /**
   * Commits that were too deep for the questions so far, and ahead of them those outside the commit-graph.
   * The latter go newest first, because a pack holds them in that order.
   */
  private waiting = this.emptyQueue();

  /** With `endsAtGaps`, history simply ends at a commit that cannot be read. Otherwise that is an error. */
  constructor(
    private readonly commits: CommitIndex,
    tips: Iterable<number>,
    private readonly endsAtGaps = false,
  ) {
    this.startFrom(tips);
  }

  /** Forgets the earlier tips. */
  startFrom(tips: Iterable<number>): void {
    this.walk++;
    this.metCount = this.next = 0;
    this.waiting = this.emptyQueue();
    for (const tip of tips) this.meet(tip);
  }

  has(commit: number): boolean {
    if (this.isMet(commit)) return true;
    const floor = this.commits.generationOf(commit);
    while (this.step(floor)) if (this.isMet(commit)) return true;
    return false;
  }

  /** Walks to the roots. */
  count(): number {
    while (this.step(0));
    return this.metCount;
  }

  all(): number[] {
    return Array.from({ length: this.count() }, (_, index) => this.met.get(index));
  }

  private emptyQueue(): CommitQueue {
    return new CommitQueue((commit) => {
      const generation = this.commits.generationOf(commit);
      return generation === Infinity ? ABOVE_GRAPH + this.commits.dateOf(commit) : generation;
    });
  }

  private isMet(commit: number): boolean {
    return this.metBy.get(commit) === this.walk;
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
    if (this.isMet(commit) || (this.endsAtGaps && !this.commits.isReadable(commit))) return;
    this.metBy.set(commit, this.walk);
    this.met.set(this.metCount++, commit);
  }
}
