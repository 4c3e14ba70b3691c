import type { ObjectId } from '../base/object-id';
import { SUBMODULE_MODE, type TreeEntry, isSubtree, treeEntries } from '../objects/tree';
import { HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { listWorktrees } from '../repository/worktrees';
import { ReachableCommits, commitNumberOf, refTips } from './reachable-commits';

/**
 * Whether no node that `start` leads to is broken, which `expand` says by giving undefined.
 * `verdicts` carries what one question has found out over to the next.
 */
function isWhole<T>(start: T, verdicts: Map<T, boolean>, expand: (node: T) => readonly T[] | undefined): boolean {
  const path: { readonly node: T; readonly pending: T[] }[] = [];
  for (let next: T | undefined = start; ; next = path.at(-1)?.pending.pop()) {
    if (next === undefined) {
      if (path.pop() === undefined) return true;
    } else if (verdicts.get(next) !== true) {
      const children = verdicts.has(next) ? undefined : expand(next);
      // True until proven otherwise, so that a loop made with grafts ends.
      verdicts.set(next, true);
      path.push({ node: next, pending: [...(children ?? [])] });
      if (children === undefined) break;
    }
  }
  for (const { node } of path) verdicts.set(node, false);
  return false;
}

/**
 * Tells whether a commit still has all its history, trees and files, for `--stale-fix`.
 * What the refs reach counts as complete, as it must in a partial clone.
 */
export class CompletenessCheck {
  private readonly commitVerdicts = new Map<number, boolean>();
  private readonly treeVerdicts = new Map<ObjectId, boolean>();
  private readonly inUse: ReachableCommits;
  private treesInUse: Set<ObjectId> | undefined;

  constructor(private readonly store: RefStore) {
    const heads = listWorktrees(store.repository).flatMap(({ id }) => store.seenFrom(id).resolveOid(HEAD) ?? []);
    this.inUse = new ReachableCommits(store.objects, [...heads, ...new Set(refTips(store))]);
  }

  isComplete(oid: ObjectId): boolean {
    const commit = commitNumberOf(this.store.objects, oid);
    return commit !== undefined && isWhole(commit, this.commitVerdicts, (number) => this.expandCommit(number));
  }

  private expandCommit(commit: number): readonly number[] | undefined {
    if (this.inUse.includes(commit)) return [];
    const tree = this.treeOf(commit);
    if (tree === undefined || !isWhole(tree, this.treeVerdicts, (oid) => this.expandTree(oid))) return undefined;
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
    const trees = new Set([...this.inUse.all()].flatMap((commit) => this.treeOf(commit) ?? []));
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
