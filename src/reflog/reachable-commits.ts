import { drain } from '../base/cursor';
import type { ObjectId } from '../base/object-id';
import type { ObjectStore } from '../objects/object-store';
import type { RefStore } from '../refs/ref-store';
import { CommitQueue } from '../revisions/history/commit-queue';
import { peelToCommit } from '../revisions/peel';

/**
 * The commits that some tips reach, found newest first and only as far as the questions need.
 * History simply ends at a missing commit: reflogs are also trimmed in damaged repositories.
 */
export class ReachableCommits {
  private readonly reached = new Set<number>();
  private readonly frontier: CommitQueue;

  constructor(
    private readonly objects: ObjectStore,
    tips: Iterable<ObjectId>,
  ) {
    this.frontier = new CommitQueue((commit) => objects.commits.dateOf(commit));
    for (const tip of tips) {
      const commit = commitNumberOf(objects, tip);
      if (commit !== undefined) this.reach(commit);
    }
  }

  includes(commit: number): boolean {
    while (!this.reached.has(commit) && !this.frontier.isEmpty) this.advance();
    return this.reached.has(commit);
  }

  all(): ReadonlySet<number> {
    while (!this.frontier.isEmpty) this.advance();
    return this.reached;
  }

  private advance(): void {
    for (const parent of this.objects.commits.parentsOf(this.frontier.take())) this.reach(parent);
  }

  private reach(commit: number): void {
    if (this.reached.has(commit) || !this.objects.commits.isReadable(commit)) return;
    this.reached.add(commit);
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
