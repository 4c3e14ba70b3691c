// The atoms that set all listed refs against one commit, in a single walk.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import type { RefStore } from '../../refs/ref-store';
import { aheadBehind } from '../../revisions/history/ahead-behind';
import { findBranchBase } from '../../revisions/history/branch-base';
import { resolveRevision } from '../../revisions/resolve';
import { expectCommit, peel } from '../commit-lookup';
import { type AtomFactory, type AtomRequest, type ShownRef, badFormat } from './atom';

const tipsByListing = new WeakMap<readonly ShownRef[], Map<ObjectId, ObjectId>>();

function namedCommit({ name, argument }: AtomRequest, store: RefStore): ObjectId {
  if (argument === undefined) throw badFormat(`expected format: %(${name}:<committish>)`);
  const oid = resolveRevision(store, argument, { prefer: 'commit-ish' });
  const commit = oid && expectCommit(store, oid);
  if (commit === undefined) throw badFormat(`failed to find '${argument}'`);
  return commit;
}

/** The commit for each id. Refs to other objects are complained of once, however many atoms ask. */
function tipsOf(refs: readonly ShownRef[], store: RefStore): Map<ObjectId, ObjectId> {
  const known = tipsByListing.get(refs);
  if (known !== undefined) return known;
  const tips = new Map<ObjectId, ObjectId>();
  for (const { oid } of refs) {
    const tip = tips.get(oid) ?? expectCommit(store, oid);
    if (tip !== undefined) tips.set(oid, tip);
  }
  tipsByListing.set(refs, tips);
  return tips;
}

export const aheadBehindCounts: AtomFactory = (request, { store }) => {
  const base = namedCommit(request, store);
  const counts = new Map<ObjectId, Bytes>();
  const prepare = (refs: readonly ShownRef[]): void => {
    const tips = tipsOf(refs, store);
    const oids = [...tips.keys()];
    const pairs = Array.from(tips.values(), (tip) => ({ tip, base }));
    aheadBehind(store.objects, pairs).forEach(({ ahead, behind }, index) =>
      counts.set(oids[index], `${ahead} ${behind}`),
    );
  };
  return { kind: 'ref', prepare, read: (ref) => counts.get(ref.oid) ?? '' };
};

export const isBase: AtomFactory = (request, { store }) => {
  const tip = namedCommit(request, store);
  let base: ShownRef | undefined;
  const prepare = (refs: readonly ShownRef[]): void => {
    const candidates = refs.map(({ oid }) => peel(store, oid));
    const index = findBranchBase(store.objects, tip, candidates);
    base = index === undefined ? undefined : refs[index];
  };
  return { kind: 'ref', prepare, read: (ref) => (ref === base ? `(${request.argument})` : '') };
};
