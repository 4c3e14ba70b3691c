import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import type { ObjectStore, ObjectType } from '../objects/object-store';
import type { RefStore } from '../refs/ref-store';

/** What stands in `^{…}`: nothing for the first object that is no tag, `object` for any that exists. */
export type PeelTarget = ObjectType | 'object' | '';

export interface TypedObject {
  readonly oid: ObjectId;
  readonly type: ObjectType;
}

/** The object itself, or what it leads to as a tag. Undefined if that is missing. */
export function withoutTags(objects: ObjectStore, start: ObjectId): TypedObject | undefined {
  const startType = objects.typeOf(start);
  if (startType !== 'tag') return startType && { oid: start, type: startType };
  const oid = objects.peeledValue(start);
  const type = oid === null ? undefined : objects.typeOf(oid);
  return oid === null || type === undefined ? undefined : { oid, type };
}

/** The commit that `oid` is, or that it leads to as a tag. */
export function peelToCommit(objects: ObjectStore, oid: ObjectId): ObjectId | undefined {
  const end = withoutTags(objects, oid);
  return end?.type === 'commit' ? end.oid : undefined;
}

/** Follows tags, and then goes from a commit to its tree. The result is a tree or a blob. */
export function peelFully(objects: ObjectStore, start: ObjectId): TypedObject | undefined {
  const end = withoutTags(objects, start);
  if (end?.type !== 'commit') return end;
  const tree = objects.readCommit(end.oid)?.tree;
  return tree && objects.typeOf(tree) === 'tree' ? { oid: tree, type: 'tree' } : undefined;
}

/** Resolves `<start>^{<target>}`. `shownAs` is the revision as the user wrote it, for errors. */
export function peelTo(store: RefStore, start: ObjectId, target: PeelTarget, shownAs: Bytes): ObjectId | undefined {
  const { objects, repository } = store;
  const type = objects.parsedTypeOf(start);
  if (type === undefined) return undefined;
  if (target === 'object' || target === type) return start;

  const untagged = withoutTags(objects, start);
  if (untagged === undefined && target === '') repository.reporter.error(`missing object referenced by '${shownAs}'`);
  if (untagged === undefined || target === '' || target === untagged.type) return untagged?.oid;

  const end = peelFully(objects, untagged.oid);
  if (end === undefined || end.type === target) return end?.oid;
  repository.reporter.error(`${shownAs}: expected ${target} type, but the object dereferences to ${end.type} type`);
  return undefined;
}
