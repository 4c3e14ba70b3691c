// Single refs whose value is lost, unusable, saved in another form or wrongly peeled.
import { createHash } from 'node:crypto';
import type { Bytes } from '../../base/bytes';
import { unlessObjectsFail } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import type { Remedy, Undecided } from '../../refs/damage/remedy';
import type { StoredRef } from '../../refs/ref';
import { HEAD, isBranch, keepsObjects, REMOTES, STASH } from '../../refs/ref-name';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import { AFTER_STORAGE, type RemedyPlanner, type RepairContext } from '../context';
import type { RecoveredValue } from '../evidence/known-refs';
import { adviceOnDoubt, whyOutOfReach } from '../gate/out-of-reach';
import { describeValue } from '../recovered-refs';
import { commandFor, fetchObjectsCommand, guessHead, guessValue } from './cures';

function setting(store: WorktreeStore, { value, evidence }: RecoveredValue): Remedy {
  const edits = [{ worktreeId: store.worktreeId, name: value.name, value }];
  return { stage: 'values', action: `set it to ${describeValue(value)}`, evidence, edits };
}

/** Why a ref that has no value left can go; undefined if only the user can give it up. */
function whyDispensable(name: Bytes): Bytes | undefined {
  if (name.endsWith('_AUTOSTASH')) return 'git cannot put back the changes that it had set aside';
  if (!keepsObjects(name)) return 'git writes it anew when it needs it';
  if (name.startsWith(REMOTES)) return "the next 'git fetch' brings it back, if the remote still has it";
  return name === STASH ? 'none of its entries can be used' : undefined;
}

function withoutEvidence(
  context: RepairContext,
  store: WorktreeStore,
  name: Bytes,
  found?: StoredRef,
): Remedy | Undecided {
  const reason = whyDispensable(name);
  if (reason === undefined)
    return { ...(name === HEAD ? guessHead : guessValue)(context, store, name, found), isValueUnknown: true };
  const edits = [{ worktreeId: store.worktreeId, name, value: 'deleted', reflog: 'deleted' } as const];
  const leavesBehind = context.lostCommits.after(store, name, undefined);
  // This comes late, since a remote's HEAD may yet get its evidence from the refs that come back.
  return { stage: 'leftovers', action: 'remove it', notes: [reason], edits, leavesBehind };
}

/** Damage to a pack can make a commit read as an object of another type. */
function matchesItsId({ objects, hash }: RepositoryScan, oid: ObjectId): boolean {
  const object = unlessObjectsFail(() => objects.read(oid));
  if (object === undefined) return false;
  const digest = createHash(hash.name).update(`${object.type} ${object.content.length}\0`);
  return digest.update(object.content, 'latin1').digest('hex') === oid;
}

export const restoreValue: RemedyPlanner<'lost-value'> = ({ store, cause: { name, found } }, context) => {
  const { scan, evidence, recovered, lostCommits } = context;
  if (scan.shared.reader === undefined) return AFTER_STORAGE;
  const obstacle = store.inUse.obstacleTo(name);
  if (obstacle !== undefined) return { advice: `'${obstacle}' is in its way; rename that, and repair again` };
  const { best, lacking } = evidence.about(store, name, found);
  const isNoCommit = found?.kind === 'direct' && (scan.objectIntegrity.typeOf(found.oid) ?? 'commit') !== 'commit';
  const misplaced = isNoCommit && isBranch(name) ? found : undefined;
  const doubt =
    misplaced && !matchesItsId(scan, misplaced.oid)
      ? 'its content is damaged'
      : lacking.map((oid) => whyOutOfReach(scan, oid)).find(Boolean);
  if (doubt !== undefined) {
    const cure = fetchObjectsCommand(scan, name);
    const offer = cure === undefined ? '' : ', or let the cure fetch those that the remote has';
    const lastResort = commandFor(store, name, found, best?.value);
    return { advice: `${adviceOnDoubt(doubt)}${offer}. If they are gone for good: ${lastResort}`, cure };
  }
  if (best === undefined) return withoutEvidence(context, store, name, found);
  const remedy = setting(store, best);
  if (best.value.kind === 'symbolic') return remedy;
  const kept = misplaced === undefined ? [] : [recovered.keep(store.nameOf(name), misplaced)];
  const notes = [
    ...kept.map(({ note }) => note),
    ...(scan.lostEntriesOf(store, name) === 'newest'
      ? ['its reflog has lost entries, so this value may be older than its last']
      : []),
    ...(lacking.length === 0 ? [] : [`newer values are given up, since they lack ${lacking.slice(0, 3).join(', ')}`]),
  ];
  const edits = [...kept.map(({ edit }) => edit), ...remedy.edits!];
  return { ...remedy, notes, edits, leavesBehind: lostCommits.after(store, name, best.value.oid) };
};

export const rewriteRef: RemedyPlanner<'resaved-ref'> = ({ store, cause: { ref, isUnended } }, { evidence }) => {
  // Without its line end, the name of a branch that never existed may be the start of another.
  if (isUnended && ref.kind === 'symbolic' && !evidence.hasBranch(ref.target)) {
    const { best } = evidence.about(store, ref.name, undefined);
    if (best?.value.kind === 'symbolic' && best.value.target.startsWith(ref.target)) return setting(store, best);
  }
  const edits = [{ worktreeId: store.worktreeId, name: ref.name, value: ref }];
  return { stage: 'storage', action: "rewrite it in git's form", edits };
};

export const dropBadName: RemedyPlanner<'bad-name'> = ({ store, cause: { name } }) => ({
  stage: 'leftovers',
  action: 'delete it',
  edits: [{ worktreeId: store.worktreeId, name, value: 'deleted' }],
});

export const peelAgain: RemedyPlanner<'wrong-peeled'> = ({ store, cause: { ref } }) => ({
  stage: 'values',
  action: 'peel it again',
  evidence: 'the object itself',
  ...store.inUse.planPeeling(ref),
});
