import { drain } from '../base/cursor';
import { NumberTable } from '../base/number-table';
import type { ObjectId } from '../base/object-id';
import type { ObjectStore } from '../objects/object-store';
import type { RefStore } from '../refs/ref-store';
import { Ancestors } from '../revisions/history/ancestors';
import { peelToCommit } from '../revisions/peel';

/** The commits that some ids reach. History simply ends at a missing commit: reflogs are also trimmed in damaged repositories. */
export class ReachableCommits {
  private readonly ancestors: Ancestors;
  /** For each commit, the number of the last set of tips for which `misses` was true of it. */
  private readonly missedBy = new NumberTable();
  private tipsNumber = 1;

  constructor(
    private readonly objects: ObjectStore,
    tips: Iterable<ObjectId>,
  ) {
    this.ancestors = new Ancestors(objects.commits, this.commitsAmong(tips), true);
  }

  /** Forgets the earlier tips. */
  startFrom(tips: Iterable<ObjectId>): void {
    this.tipsNumber++;
    this.ancestors.startFrom(this.commitsAmong(tips));
  }

  includes(commit: number): boolean {
    return this.ancestors.has(commit);
  }

  /** Whether `oid` is a commit, or a tag of one, that the tips do not reach. */
  misses(oid: ObjectId): boolean {
    const { objects, missedBy, tipsNumber } = this;
    const known = objects.commits.hasMet(oid) ? objects.commits.find(oid) : undefined;
    if (known !== undefined && missedBy.get(known) === tipsNumber) return true;
    // The commit-graph may name a commit that is gone, which matters only for one that is not reached.
    if (known !== undefined && this.includes(known)) return false;
    const commit = commitNumberOf(objects, oid);
    if (commit === undefined || this.includes(commit)) return false;
    missedBy.set(commit, tipsNumber);
    return true;
  }

  all(): number[] {
    return this.ancestors.all();
  }

  private *commitsAmong(tips: Iterable<ObjectId>): Generator<number> {
    for (const tip of tips) {
      const commit = commitNumberOf(this.objects, tip);
      if (commit !== undefined) yield commit;
    }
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
