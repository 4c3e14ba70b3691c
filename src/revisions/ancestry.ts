import { RefstoreError } from '../io/errors';
import type { ObjectId } from '../io/object-id';
import type { RefStore } from '../refs/ref-store';
import { withoutTags } from './peel';

function commitNumber({ objects, repository }: RefStore, start: ObjectId): number | undefined {
  const end = objects.parsedTypeOf(start) && withoutTags(objects, start);
  if (end === undefined) return undefined;
  if (end.type === 'commit') return objects.commits.find(end.oid);
  repository.reporter.error(`object ${end.oid} is a ${end.type}, not a commit`);
  return undefined;
}

/** `<start>^<nth>`: 1 is the first parent, 0 the commit itself. */
export function parentOf(store: RefStore, start: ObjectId, nth: number): ObjectId | undefined {
  const { commits } = store.objects;
  const commit = commitNumber(store, start);
  const parent = commit === undefined || nth === 0 ? commit : commits.parentsOf(commit).at(nth - 1);
  return parent === undefined ? undefined : commits.oidOf(parent);
}

/** `<start>~<steps>`. */
export function ancestorOf(store: RefStore, start: ObjectId, steps: number): ObjectId | undefined {
  const { commits } = store.objects;
  let commit = commitNumber(store, start);
  for (let taken = 0; taken < steps && commit !== undefined; taken++) {
    // Grafts, replace refs or a damaged commit-graph can close a loop.
    if (taken > commits.size) throw new RefstoreError('DAMAGED_OBJECTS', `the history of ${start} is circular`);
    if (!commits.isReadable(commit))
      return void store.repository.reporter.error(`Could not read ${commits.oidOf(commit)}`);
    commit = commits.parentsOf(commit).at(0);
  }
  return commit === undefined ? undefined : commits.oidOf(commit);
}
