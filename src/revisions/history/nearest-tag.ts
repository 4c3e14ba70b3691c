// The search of git-describe(1). Its answer depends on the order of its walk, so this one goes by date as git's does.
import type { CommitIndex } from '../../objects/commit-index';
import { CommitQueue } from './commit-queue';
import { NumberTable } from '../../base/number-table';

export interface TaggedCommits {
  /** The commit's tag, or undefined if it has none that may be used. */
  tagOn(commit: number): { readonly isAnnotated: boolean } | undefined;
  /** The search gives up once it has met this many tags. */
  readonly candidateLimit: number;
}

export interface NearestTag {
  /** The tagged commit. */
  readonly commit: number;
  /** How many commits the start has that the tag lacks. */
  readonly depth: number;
}

interface TagCandidate extends NearestTag {
  depth: number;
  /** Marks the commits that the tag reaches. */
  readonly bit: number;
}

const SEEN = 1;

/** Finds the nearest tag for one commit after another, and reuses its marks between them. */
export class NearestTagSearch {
  private readonly marks = new NumberTable();
  private readonly marked: number[] = [];

  constructor(
    private readonly commits: CommitIndex,
    private readonly tags: TaggedCommits,
  ) {}

  from(start: number): NearestTag | undefined {
    for (const commit of this.marked.splice(0)) this.marks.set(commit, 0);
    const queue = new CommitQueue((commit) => this.commits.dateOf(commit));
    this.mark(start, SEEN, queue);
    const best = this.gatherCandidates(queue).sort((a, b) => a.depth - b.depth)[0] as TagCandidate | undefined;
    return best && { commit: best.commit, depth: best.depth + this.countRest(queue, best.bit) };
  }

  private gatherCandidates(queue: CommitQueue): TagCandidate[] {
    const candidates: TagCandidate[] = [];
    let hasAnnotated = false;
    for (let walked = 0; !queue.isEmpty; walked++) {
      const commit = queue.take();
      if (candidates.length === this.tags.candidateLimit) {
        // Git puts the commit back, where it then waits behind the others of the same date.
        queue.add(commit);
        break;
      }
      const tag = this.tags.tagOn(commit);
      if (tag !== undefined) {
        const bit = 2 << candidates.length;
        candidates.push({ commit, depth: walked, bit });
        this.mark(commit, bit, queue);
        hasAnnotated ||= tag.isAnnotated;
      }
      const marks = this.marks.get(commit);
      for (const candidate of candidates) if ((marks & candidate.bit) === 0) candidate.depth++;
      if (hasAnnotated && queue.isEmpty && isBelowTheNearest(marks, candidates)) break;
      for (const parent of this.commits.parentsOf(commit)) this.mark(parent, marks, queue);
    }
    return candidates;
  }

  /** Walks on until only commits with `bit` wait, and counts those without it. */
  private countRest(queue: CommitQueue, bit: number): number {
    const hasBit = (commit: number): boolean => (this.marks.get(commit) & bit) !== 0;
    let count = 0;
    while (!queue.waiting.every(hasBit)) {
      const commit = queue.take();
      if (!hasBit(commit)) count++;
      for (const parent of this.commits.parentsOf(commit)) this.mark(parent, this.marks.get(commit), queue);
    }
    return count;
  }

  private mark(commit: number, bits: number, queue: CommitQueue): void {
    const before = this.marks.get(commit);
    if (before === 0) {
      this.marked.push(commit);
      queue.add(commit);
    }
    this.marks.set(commit, before | bits);
  }
}

/** Whether every candidate of the least depth reaches the commit with these marks. */
function isBelowTheNearest(marks: number, candidates: readonly TagCandidate[]): boolean {
  const least = Math.min(...candidates.map(({ depth }) => depth));
  return candidates.every(({ depth, bit }) => depth > least || (marks & bit) !== 0);
}
