// From an object to the commit that history walks start at.
import type { ObjectId } from '../base/object-id';
import type { Tag } from '../objects/tag';
import type { RefStore } from '../refs/ref-store';
import type { ShownRef } from './shown-ref';

/** Whether a tag is wrong about its object's type, with git's errors if it is. */
export function reportWrongType({ objects, repository }: RefStore, { object, type }: Tag, tagId: ObjectId): boolean {
  const actual = objects.typeOf(object) ?? type;
  if (actual === type) return false;
  repository.reporter.error(`object ${object} is a ${actual}, not a ${type}`);
  repository.reporter.error(`bad tag pointer to ${object} in ${tagId}`);
  return true;
}

/** An object that is no tag stays as it is, and so does a tag that is wrong about its object's type. */
export function peel(store: RefStore, oid: ObjectId): ObjectId {
  if (store.objects.typeOf(oid) !== 'tag') return oid;
  return store.objects.followTags(oid, (tag, tagId) => !reportWrongType(store, tag, tagId)) ?? oid;
}

/**
 * What a ref leads to through tags, which need not be a commit.
 * It reads no tag where the store has its value and no replace ref can have changed it.
 * That the store has no value proves nothing: git's migration writes none, under a header that promises them all.
 */
export function peelRef(store: RefStore, ref: ShownRef): ObjectId {
  const { objects } = store;
  const { oid, peeled } = ref;
  if (peeled !== undefined && !objects.hasReplacements) return peeled;
  return objects.commits.hasMet(oid) ? oid : peel(store, oid);
}

/** The commit that `oid` is or leads to. Where it leads to another kind of object, git's error says so. */
export function expectCommit(store: RefStore, oid: ObjectId): ObjectId | undefined {
  const { objects, repository } = store;
  const peeled = peel(store, oid);
  const type = objects.typeOf(peeled);
  if (type === 'blob' || type === 'tree') repository.reporter.error(`object ${oid} is a ${type}, not a commit`);
  return type === 'commit' && objects.commits.find(peeled) !== undefined ? peeled : undefined;
}
