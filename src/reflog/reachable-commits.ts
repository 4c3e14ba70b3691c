import { drain } from '../base/cursor';
import { NumberTable } from '../base/number-table';
import type { ObjectId } from '../base/object-id';
import type { ObjectStore } from '../objects/object-store';
import type { RefStore } from '../refs/ref-store';
import { CommitQueue } from '../revisions/history/commit-queue';
import { peelToCommit } from '../revisions/peel';

/** Above any generation, so that the commits outside the commit-graph come first, the newest of them first. */
const ABOVE_GRAPH = 2 ** 50;

/**
 * The commits that some tips reach, found only as far as the questions need.
 * History simply ends at a missing commit: reflogs are also trimmed in damaged repositories.
 */
export class ReachableCommits {
  /** For each commit, the number of the last walk that reached it. So a new walk has nothing to clear. */
  private readonly reachedBy = new NumberTable();
  private walk = 0;
  private frontier = this.emptyFrontier();
  /** The same for the commits of which `misses` was true. */
  private readonly missedBy = new NumberTable();

  constructor(
    private readonly objects: ObjectStore,
    tips: Iterable<ObjectId>,
  ) {
    this.startFrom(tips);
  }

  /** Forgets the earlier tips. */
  startFrom(tips: Iterable<ObjectId>): void {
    this.walk++;
    this.frontier = this.emptyFrontier();
    for (const tip of tips) {
      const commit = commitNumberOf(this.objects, tip);
      if (commit !== undefined) this.reach(commit);
    }
  }

  includes(commit: number): boolean {
    const { commits } = this.objects;
    const { frontier } = this;
    if (this.isReached(commit) || frontier.isEmpty) return this.isReached(commit);
    const generation = commits.generationOf(commit);
    while (!this.isReached(commit) && !frontier.isEmpty && commits.generationOf(frontier.first) >= generation) {
      this.advance();
    }
    return this.isReached(commit);
  }

  /** Whether `oid` is a commit, or a tag of one, that the tips do not reach. */
  misses(oid: ObjectId): boolean {
    const { objects, missedBy, walk } = this;
    const known = objects.commits.hasMet(oid) ? objects.commits.find(oid) : undefined;
    if (known !== undefined && missedBy.get(known) === walk) return true;
    // The commit-graph may name a commit that is gone, which matters only for one that is not reached.
    if (known !== undefined && this.includes(known)) return false;
    const commit = commitNumberOf(objects, oid);
    if (commit === undefined || this.includes(commit)) return false;
    missedBy.set(commit, walk);
    return true;
  }

  all(): number[] {
    while (!this.frontier.isEmpty) this.advance();
    return Array.from({ length: this.objects.commits.size }, (_, commit) => commit).filter((commit) =>
      this.isReached(commit),
    );
  }

  private emptyFrontier(): CommitQueue {
    return new CommitQueue((commit) => {
      const generation = this.objects.commits.generationOf(commit);
      return generation === Infinity ? ABOVE_GRAPH + this.objects.commits.dateOf(commit) : generation;
    });
  }

  private isReached(commit: number): boolean {
    return this.reachedBy.get(commit) === this.walk;
  }

  private advance(): void {
    for (const parent of this.objects.commits.parentsOf(this.frontier.take())) this.reach(parent);
  }

  private reach(commit: number): void {
    if (this.isReached(commit) || !this.objects.commits.isReadable(commit)) return;
    this.reachedBy.set(commit, this.walk);
    this.frontier.add(commit);
  }
}

/** The number of the commit that `oid` is, or that it leads to if it is a tag. */
export function commitNumberOf(objects: ObjectStore, oid: ObjectId): number | undefined {
  const commit = peelToCommit(objects, oid);
  return commit === undefined ? undefined : objects.commits.find(commit);
}

/** What the refs under `refs/` point to. */
export function* refTips(store: RefStore): Generator<ObjectId, void> {
  for (const ref of drain(store.list())) if (ref.kind === 'direct') yield ref.oid;
}
