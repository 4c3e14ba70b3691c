// The atoms that set all listed refs against one commit, in a single walk.
import type { Bytes } from '../../base/bytes';
import { NumberTable } from '../../base/number-table';
import type { ObjectId } from '../../base/object-id';
import type { RefStore } from '../../refs/ref-store';
import { compareWithBase } from '../../revisions/history/ahead-behind';
import { findBranchBase } from '../../revisions/history/branch-base';
import { numberOf } from '../../revisions/history/commit-numbers';
import { resolveRevision } from '../../revisions/resolve';
import { expectCommit, peelRef } from '../commit-lookup';
import type { HeldRefs } from '../held-refs';
import type { ValueWriter } from '../shown-ref';
import { type AtomFactory, type AtomRequest, badFormat, refAtom } from './atom';

/** The commits that a listing's refs lead to. */
interface Tips {
  readonly all: readonly number[];
  /** By the number of a ref's object: the commit's number plus one, or zero if it leads to no commit. */
  readonly byObject: NumberTable;
}

const tipsByListing = new WeakMap<HeldRefs, Tips>();

/** An id and not a number: numbers lapse when the store is closed, as it is while patterns are read from a pipe. */
function namedCommit({ name, argument }: AtomRequest, store: RefStore): ObjectId {
  if (argument === undefined) throw badFormat(`expected format: %(${name}:<committish>)`);
  const oid = resolveRevision(store, argument, { prefer: 'commit-ish' });
  const commit = oid && expectCommit(store, oid);
  if (commit === undefined) throw badFormat(`failed to find '${argument}'`);
  return commit;
}

/** Each ref to another kind of object is complained of once, however many atoms ask. */
function tipsOf(refs: HeldRefs, store: RefStore): Tips {
  const known = tipsByListing.get(refs);
  if (known !== undefined) return known;
  const tips = { all: new Array<number>(), byObject: new NumberTable() };
  for (let index = 0; index < refs.count; index++) {
    const commit = tips.byObject.get(refs.objectAt(index)) === 0 ? expectCommit(store, refs.at(index).oid) : undefined;
    if (commit === undefined) continue;
    const tip = numberOf(store.objects.commits, commit);
    tips.all.push(tip);
    tips.byObject.set(refs.objectAt(index), tip + 1);
  }
  tipsByListing.set(refs, tips);
  return tips;
}

export const aheadBehindCounts: AtomFactory = (request, { store }) => {
  const base = namedCommit(request, store);
  let writeCounts: ValueWriter;
  const prepare = (refs: HeldRefs): void => {
    const { all, byObject } = tipsOf(refs, store);
    const divergenceOf = compareWithBase(store.objects.commits, all, numberOf(store.objects.commits, base));
    writeCounts = ({ object }, out) => {
      if (byObject.get(object) === 0) return;
      const { ahead, behind } = divergenceOf(byObject.get(object) - 1);
      out.addString(`${ahead} ${behind}`);
    };
  };
  return { kind: 'ref', prepare, write: (ref, out) => writeCounts(ref, out), followsFromObject: true };
};

export const isBase: AtomFactory = (request, { store }) => {
  const tip = namedCommit(request, store);
  let base: { readonly object: number; readonly name: Bytes } | undefined;
  const prepare = (refs: HeldRefs): void => {
    const { commits } = store.objects;
    // Of several refs to one object, only the first can win.
    const indexes = refs.firstRefsToObjects();
    const candidates = Array.from(indexes, (index) => commits.find(peelRef(store, refs.at(index))));
    const winner = findBranchBase(commits, numberOf(commits, tip), candidates);
    const ref = winner === undefined ? undefined : refs.at(indexes[winner]);
    base = ref && { object: ref.object, name: ref.name };
  };
  const mark = `(${request.argument})`;
  return { ...refAtom((ref) => (ref.object === base?.object && ref.name === base.name ? mark : '')), prepare };
};
