import type { ObjectId } from '../io/object-id';
import type { ObjectStore } from '../objects/object-store';

/** The commit that `oid` is, or that it leads to as a tag. */
export function peelToCommit(objects: ObjectStore, oid: ObjectId): ObjectId | undefined {
  const type = objects.typeOf(oid);
  if (type !== 'tag') return type === 'commit' ? oid : undefined;
  const peeled = objects.declaredPeeledValue(oid);
  return peeled !== null && objects.typeOf(peeled) === 'commit' ? peeled : undefined;
}
