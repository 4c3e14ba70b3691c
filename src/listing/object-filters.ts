// The filters that look at what a ref points to.
import type { ObjectId } from '../base/object-id';
import type { ObjectStore } from '../objects/object-store';
import type { RefStore } from '../refs/ref-store';
import { createContainsTest, createMergedTest } from '../revisions/history/reachability';
import { peelRef } from './commit-lookup';
import type { MetObjects, ShownRef } from './shown-ref';

/** All but `pointsAt` are commits. A list asks for any one of its ids, and an empty list asks nothing. */
export interface ObjectFilters {
  readonly pointsAt: readonly ObjectId[];
  readonly merged: readonly ObjectId[];
  readonly notMerged: readonly ObjectId[];
  readonly contains: readonly ObjectId[];
  readonly notContains: readonly ObjectId[];
}

type Test<Subject> = (subject: Subject) => boolean;

const ACCEPTED = 1;
const REFUSED = 2;

function allOf<Subject>(candidates: readonly (Test<Subject> | false)[]): Test<Subject> {
  const tests = candidates.filter((test) => test !== false);
  return tests.length === 1 ? tests[0] : (subject) => tests.every((test) => test(subject));
}

function not(test: Test<ObjectId>): Test<ObjectId> {
  return (commit) => !test(commit);
}

/** A ref points at its own object, and at each that a chain of tags leads through or to. */
function pointsAtTest(objects: ObjectStore, met: MetObjects, ids: readonly ObjectId[]): Test<ShownRef> {
  const wanted = new Set(ids);
  const isWanted: Test<ObjectId> = ids.length === 1 ? (oid) => oid === ids[0] : (oid) => wanted.has(oid);
  // The tags on the way need not be read unless one of them may be wanted.
  const trustsPeeled = !objects.hasReplacements && ids.every((oid) => objects.typeOf(oid) !== 'tag');
  return (ref) => {
    if (isWanted(ref.oid)) return true;
    const type = met.typeOf(ref);
    if (type !== undefined && type !== 'tag') return false;
    if (type === 'tag' && trustsPeeled && ref.peeled !== undefined) return isWanted(ref.peeled);
    let isFound = false;
    const end = type === 'tag' ? objects.followTags(ref.oid, (tag) => !(isFound = isWanted(tag.object))) : null;
    if (isFound || end !== null) return isFound;
    throw objects.missingObjectError(`malformed object at '${ref.name}'`);
  };
}

function historyTest(store: RefStore, { merged, notMerged, contains, notContains }: ObjectFilters): Test<ShownRef> {
  const { objects } = store;
  const { reporter } = store.repository;
  // What is no commit fails the positive tests by itself.
  const needsCommitCheck = merged.length + contains.length === 0;
  const accepts = allOf<ObjectId>([
    needsCommitCheck && ((oid) => objects.commits.find(oid) !== undefined),
    contains.length > 0 && createContainsTest(objects, contains, reporter),
    merged.length > 0 && createMergedTest(objects, merged),
    notContains.length > 0 && not(createContainsTest(objects, notContains, reporter)),
    notMerged.length > 0 && not(createMergedTest(objects, notMerged)),
  ]);
  return (ref) => accepts(peelRef(store, ref));
}

export function compileObjectTest(store: RefStore, objects: MetObjects, filters: ObjectFilters): Test<ShownRef> {
  const { pointsAt, merged, notMerged, contains, notContains } = filters;
  const accepts = allOf([
    pointsAt.length > 0 && pointsAtTest(store.objects, objects, pointsAt),
    [merged, notMerged, contains, notContains].some((ids) => ids.length > 0) && historyTest(store, filters),
  ]);
  const verdicts = objects.newTable();
  return (ref) => {
    // A ref with a peeled value of its own shares no verdict, because that value counts and not the tag.
    if (ref.batch.peeledStart !== undefined) return accepts(ref);
    if (verdicts.get(ref.object) === 0) verdicts.set(ref.object, accepts(ref) ? ACCEPTED : REFUSED);
    return verdicts.get(ref.object) === ACCEPTED;
  };
}
