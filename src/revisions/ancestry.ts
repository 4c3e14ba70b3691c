import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import type { RefStore } from '../refs/ref-store';

function commitNumber(store: RefStore, start: ObjectId): number | undefined {
  const { objects, repository } = store;
  const oid = objects.declaredPeeledValue(start) ?? start;
  const type = objects.typeOf(oid);
  if (type === 'commit') return objects.commits.find(oid);
  // Git says nothing about an unknown id, unless a tag or a child has named it as a commit.
  if (type === undefined && (oid !== start || objects.commits.hasMet(oid))) reportUnreadable(store, oid);
  if (type === 'tree' || type === 'blob') repository.reporter.error(`object ${start} is a ${type}, not a commit`);
  return undefined;
}

export function reportUnreadable({ repository }: RefStore, commit: ObjectId): undefined {
  repository.reporter.error(`Could not read ${commit}`);
}

/** `<start>^<nth>`: 1 is the first parent, 0 the commit itself. */
export function nthParentOf(store: RefStore, start: ObjectId, nth: number): ObjectId | undefined {
  const { commits } = store.objects;
  const commit = commitNumber(store, start);
  const parent = commit === undefined || nth === 0 ? commit : commits.parentsOf(commit).at(nth - 1);
  return parent === undefined ? undefined : commits.oidOf(parent);
}

/** `<start>~<steps>`: the commit that is reached by following first parents. */
export function ancestorOf(store: RefStore, start: ObjectId, steps: number): ObjectId | undefined {
  const { commits } = store.objects;
  let commit = commitNumber(store, start);
  for (let taken = 0; taken < steps && commit !== undefined; taken++) {
    // Grafts, replace refs or a damaged commit-graph can close a loop.
    if (taken > commits.size) throw new RefstoreError('DAMAGED_OBJECTS', `the history of ${start} is circular`);
    if (!commits.isReadable(commit)) return reportUnreadable(store, commits.oidOf(commit));
    commit = commits.parentsOf(commit).at(0);
  }
  return commit === undefined ? undefined : commits.oidOf(commit);
}
