// Two ways to count the commits that only one side of a comparison reaches. Both are exact whatever the dates say.
import type { CommitIndex } from '../../objects/commit-index';
import { Ancestors } from './ancestors';
import { CommitQueue } from './commit-queue';
import { NumberTable } from '../../base/number-table';
import { createGenerationSource } from './generations';

export interface Divergence {
  /** Commits that the tip has and the base lacks. */
  readonly ahead: number;
  readonly behind: number;
}

const TIP = 1;
const BASE = 2;
const BOTH = TIP | BASE;
const NONE = -1;

/** Compares one pair at a time, walking down from both only until their histories have met. */
export function createPairCounter(commits: CommitIndex): (tip: number, base: number) => Divergence {
  const generationsFor = createGenerationSource(commits);
  const sides = new NumberTable();
  return (tip, base) => {
    const queue = new CommitQueue(generationsFor(tip, base));
    let oneSided = 0;
    const paint = (commit: number, side: number): void => {
      const before = sides.get(commit);
      if (before === 0) queue.add(commit);
      oneSided += Number((before | side) !== BOTH) - Number(before === TIP || before === BASE);
      sides.set(commit, before | side);
    };
    const counts = { ahead: 0, behind: 0 };
    if (tip === base) return counts;
    paint(tip, TIP);
    paint(base, BASE);
    while (oneSided > 0) {
      // All its children came before it, so its side is final and its mark is free for the next pair.
      const commit = queue.take();
      const side = sides.get(commit);
      sides.set(commit, 0);
      if (side !== BOTH) oneSided--;
      if (side === TIP) counts.ahead++;
      if (side === BASE) counts.behind++;
      for (const parent of commits.parentsOf(commit)) paint(parent, side);
    }
    for (const commit of queue.waiting) sides.set(commit, 0);
    return counts;
  };
}

/** A set of commits that includes all their ancestors, and can shrink back to an earlier size. */
class AncestorStack {
  readonly members: number[] = [];
  private readonly marks = new NumberTable();

  constructor(private readonly commits: CommitIndex) {}

  addHistoryOf(commit: number): void {
    let next = this.members.length;
    this.add(commit);
    for (; next < this.members.length; next++) {
      for (const parent of this.commits.parentsOf(this.members[next])) this.add(parent);
    }
  }

  shrinkTo(size: number): void {
    while (this.members.length > size) this.marks.set(this.members.pop() as number, 0);
  }

  private add(commit: number): void {
    if (this.marks.get(commit) !== 0) return;
    this.marks.set(commit, 1);
    this.members.push(commit);
  }
}

/** The first-parent lines of some tips as a tree, to be walked from the old end. `NONE` is its root. */
class FirstParentTree {
  // Indexes and values are commit numbers plus one, so that `NONE` is the zero of an unset entry.
  private readonly firstChild = new NumberTable();
  private readonly nextSibling = new NumberTable();

  constructor(commits: CommitIndex, tips: Iterable<number>) {
    const isLinked = new NumberTable();
    for (const tip of tips) {
      for (let commit = tip; commit !== NONE && isLinked.get(commit) === 0;) {
        const parent = commits.parentsOf(commit).at(0) ?? NONE;
        isLinked.set(commit, 1);
        this.nextSibling.set(commit + 1, this.firstChild.get(parent + 1));
        this.firstChild.set(parent + 1, commit + 1);
        commit = parent;
      }
    }
  }

  /** The first child of `commit`, or NONE. `siblingOf` leads from it to the others. */
  childOf(commit: number): number {
    return this.firstChild.get(commit + 1) - 1;
  }

  siblingOf(commit: number): number {
    return this.nextSibling.get(commit + 1) - 1;
  }
}

/**
 * Compares many tips with one base in a single pass. A commit's history is its first parent's and a little more,
 * so one set of ancestors follows the walk up the tree of first parents, and only the additions are counted.
 */
export function countAgainstBase(
  commits: CommitIndex,
  tips: readonly number[],
  base: number,
): (tip: number) => Divergence {
  const inBase = new Ancestors(commits, [base]);
  const baseSize = inBase.count();
  const tree = new FirstParentTree(commits, tips);
  const history = new AncestorStack(commits);
  // By commit plus one, so that NONE has zeros: the size of its history, and how much of that the base has too.
  const sizes = new NumberTable();
  const sharedSizes = new NumberTable();
  for (const parents = [NONE], pending = [tree.childOf(NONE)]; pending.length > 0;) {
    const commit = pending.pop() as number;
    const parent = parents.pop() as number;
    if (commit === NONE) continue;
    const inherited = sizes.get(parent + 1);
    history.shrinkTo(inherited);
    history.addHistoryOf(commit);
    let shared = sharedSizes.get(parent + 1);
    for (let index = inherited; index < history.members.length; index++)
      if (inBase.has(history.members[index])) shared++;
    sizes.set(commit + 1, history.members.length);
    sharedSizes.set(commit + 1, shared);
    pending.push(tree.siblingOf(commit), tree.childOf(commit));
    parents.push(parent, commit);
  }
  return (tip) => ({
    ahead: sizes.get(tip + 1) - sharedSizes.get(tip + 1),
    behind: baseSize - sharedSizes.get(tip + 1),
  });
}
