// The tests behind --merged and --contains. Neither trusts commit dates, and each visits a commit once for all refs.
import type { Reporter } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import type { CommitIndex } from '../../objects/commit-index';
import type { ObjectStore } from '../../objects/object-store';
import { Ancestors } from './ancestors';
import { numberOf } from './commit-numbers';
import { CommitQueue } from './commit-queue';
import { NumberTable } from '../../base/number-table';

type CommitTest = (commit: ObjectId) => boolean;

const UNKNOWN = 0;
const YES = 1;
const NO = 2;

/** Whether one of `tips` reaches the commit. */
export function createMergedTest({ commits }: ObjectStore, tips: readonly ObjectId[]): CommitTest {
  const ancestors = new Ancestors(
    commits,
    tips.map((tip) => numberOf(commits, tip)),
  );
  return (oid) => {
    const commit = commits.find(oid);
    return commit !== undefined && ancestors.has(commit);
  };
}

/** Whether the commit reaches one of `wanted`. */
export function createContainsTest(objects: ObjectStore, wanted: readonly ObjectId[], reporter: Reporter): CommitTest {
  const { commits } = objects;
  const numbers = wanted.map((oid) => numberOf(commits, oid));
  const isOlder = createOlderTest(commits, numbers);
  const reaches = createDescendantTest(commits, numbers, (commit) => {
    if (commits.isReadable(commit)) return isOlder(commit);
    reporter.error(`Could not read ${commits.oidOf(commit)}`);
    reporter.error(`could not parse commit ${commits.oidOf(commit)}`);
    throw objects.missingObjectError('failed to check reachability');
  });
  return (oid) => {
    const commit = commits.find(oid);
    return commit !== undefined && reaches(commit);
  };
}

/**
 * Without generations, a search would run down to the roots. This test stops it at ancestors of all of `wanted`,
 * which cannot also be their descendants. Dates only decide how far it looks, so a wrong one costs time at worst.
 */
function createOlderTest(commits: CommitIndex, wanted: readonly number[]): (commit: number) => boolean {
  if (wanted.every((commit) => commits.generationOf(commit) !== Infinity)) return () => false;
  const tests = wanted.map((start) => {
    const isAncestor = new NumberTable();
    const frontier = new CommitQueue((commit) => commits.dateOf(commit));
    frontier.add(start);
    return (commit: number): boolean => {
      while (isAncestor.get(commit) !== YES && !frontier.isEmpty) {
        if (commits.dateOf(frontier.first) < commits.dateOf(commit)) break;
        for (const parent of commits.parentsOf(frontier.take())) {
          if (isAncestor.get(parent) !== YES && commits.isReadable(parent)) frontier.add(parent);
          isAncestor.set(parent, YES);
        }
      }
      return isAncestor.get(commit) === YES;
    };
  });
  return (commit) => tests.every((test) => test(commit));
}

/** Whether a commit reaches one of `wanted`. `isOlder` may rule out commits, which spares searching below them. */
export function createDescendantTest(
  commits: CommitIndex,
  wanted: readonly number[],
  isOlder: (commit: number) => boolean = () => false,
): (commit: number) => boolean {
  const answers = new NumberTable();
  let lowestGeneration = Infinity;
  for (const commit of wanted) {
    answers.set(commit, YES);
    lowestGeneration = Math.min(lowestGeneration, commits.generationOf(commit));
  }

  /** Depth first. A commit counts as NO from when it is entered, which also ends a loop made by grafts. */
  const search = (start: number): void => {
    const path: number[] = [];
    const nextParent: number[] = [];
    const enter = (commit: number): void => {
      answers.set(commit, NO);
      if (commits.generationOf(commit) < lowestGeneration || isOlder(commit)) return;
      path.push(commit);
      nextParent.push(0);
    };
    enter(start);
    while (path.length > 0) {
      const parent = commits.parentsOf(path[path.length - 1]).at(nextParent[path.length - 1]++);
      if (parent === undefined) {
        path.pop();
        nextParent.pop();
      } else if (answers.get(parent) === UNKNOWN) {
        enter(parent);
      } else if (answers.get(parent) === YES) {
        for (const descendant of path) answers.set(descendant, YES);
        return;
      }
    }
  };
  return (commit) => {
    if (answers.get(commit) === UNKNOWN) search(commit);
    return answers.get(commit) === YES;
  };
}
