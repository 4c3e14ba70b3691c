import { createGapSearch } from '../base/gap-search';
import type { ObjectId } from '../base/object-id';
import { isSubtree, SUBMODULE_MODE, treeEntries, type TreeEntry } from '../objects/tree';
import { HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { listWorktrees } from '../repository/worktrees';
import { commitNumberOf, ReachableCommits, refTips } from './reachable-commits';

/**
 * Tells whether a commit still has all its history, trees and files, for `--stale-fix`.
 * What the refs reach counts as complete, as it must in a partial clone.
 */
export class CompletenessCheck {
  private readonly findBrokenCommit = createGapSearch((commit: number) => this.expandCommit(commit));
  private readonly findBrokenTree = createGapSearch((tree: ObjectId) => this.expandTree(tree));
  private readonly inUse: ReachableCommits;
  private treesInUse: Set<ObjectId> | undefined;

  constructor(private readonly store: RefStore) {
    const heads = listWorktrees(store.repository).flatMap(({ id }) => store.seenFrom(id).resolveOid(HEAD) ?? []);
    this.inUse = new ReachableCommits(store.objects, [...heads, ...new Set(refTips(store))]);
  }

  isComplete(oid: ObjectId): boolean {
    const commit = commitNumberOf(this.store.objects, oid);
    return commit !== undefined && this.findBrokenCommit(commit) === undefined;
  }

  private expandCommit(commit: number): readonly number[] | undefined {
    if (this.inUse.includes(commit)) return [];
    const tree = this.treeOf(commit);
    if (tree === undefined || this.findBrokenTree(tree) !== undefined) return undefined;
    return this.store.objects.commits.parentsOf(commit);
  }

  private expandTree(tree: ObjectId): readonly ObjectId[] | undefined {
    const entries = this.entriesOf(tree);
    if (entries === undefined) return undefined;
    const isWithoutGaps = entries.every(({ mode, oid }) => mode === SUBMODULE_MODE || this.store.objects.has(oid));
    if (isWithoutGaps) return entries.filter(isSubtree).map(({ oid }) => oid);
    // Finding the trees in use is by far the most work, and most repositories never need it.
    return (this.treesInUse ??= this.findTreesInUse()).has(tree) ? [] : undefined;
  }

  private findTreesInUse(): Set<ObjectId> {
    const trees = new Set(this.inUse.all().flatMap((commit) => this.treeOf(commit) ?? []));
    for (const tree of trees)
      for (const entry of this.entriesOf(tree) ?? []) if (isSubtree(entry)) trees.add(entry.oid);
    return trees;
  }

  private treeOf(commit: number): ObjectId | undefined {
    const { objects } = this.store;
    return objects.readCommit(objects.commits.oidOf(commit))?.tree;
  }

  private entriesOf(tree: ObjectId): TreeEntry[] | undefined {
    const object = this.store.objects.read(tree);
    return object?.type === 'tree' ? [...treeEntries(object.content, this.store.repository.hash)] : undefined;
  }
}
