import type { ObjectId } from '../io/object-id';
import type { RefStore } from '../refs/ref-store';

/** The commit that `oid` is or leads to. Where it leads to another kind of object, git's error says so. */
export function expectCommit({ objects, repository }: RefStore, oid: ObjectId): ObjectId | undefined {
  const peeled = objects.declaredPeeledValue(oid) ?? oid;
  const type = objects.typeOf(peeled);
  if (type === 'blob' || type === 'tree') repository.reporter.error(`object ${oid} is a ${type}, not a commit`);
  return type === 'commit' && objects.commits.find(peeled) !== undefined ? peeled : undefined;
}
