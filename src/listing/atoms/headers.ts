// The atoms of the headers that link commits and tags to other objects.
import type { ObjectId } from '../../base/object-id';
import type { ObjectStore } from '../../objects/object-store';
import type { ListedObject } from '../listed-object';
import { type AtomFactory, numericAtom, objectAtom } from './atom';
import { parseIdStyle } from './object-info';

/** As history has them: a shallow clone or a graft changes a commit's parents. */
function parentsOf(object: ListedObject, objects: ObjectStore): readonly ObjectId[] | undefined {
  return object.commit && objects.commits.graftedParents(object.oid, object.commit);
}

export const tree: AtomFactory = (request, { store }) => {
  const style = parseIdStyle(request, store.objects);
  return objectAtom(({ commit }) => (commit === undefined ? '' : style(commit.tree)));
};

export const parent: AtomFactory = (request, { store }) => {
  const style = parseIdStyle(request, store.objects);
  return objectAtom((object) => parentsOf(object, store.objects)?.map(style).join(' ') ?? '');
};

export const parentCount: AtomFactory = (_, { store }) =>
  numericAtom((object) => String(parentsOf(object, store.objects)?.length ?? ''));

export const taggedObject: AtomFactory = () => objectAtom(({ tag }) => tag?.object ?? '');

export const taggedType: AtomFactory = () => objectAtom(({ tag }) => tag?.type ?? '');

export const tagName: AtomFactory = () => objectAtom(({ tag }) => tag?.name ?? '');
