// Single refs whose value is lost, misspelt or wrongly peeled.
import type { Bytes } from '../../base/bytes';
import { unlessObjectsFail } from '../../refs/damage/object-failures';
import type { Remedy } from '../../refs/damage/remedy';
import type { StoredRef } from '../../refs/ref';
import { HEAD } from '../../refs/ref-name';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import type { RemedyPlanner, RepairContext } from '../context';
import type { RecoveredValue } from '../evidence';
import { isEvicted, isInDamagedPack, matchesItsId } from '../object-health';
import { describeValue } from '../rescue';

function setting(store: WorktreeStore, { value, evidence }: RecoveredValue): Remedy {
  const edits = [{ worktreeId: store.worktreeId, name: value.name, value }];
  return { stage: 'values', action: `set it to ${describeValue(value)}`, evidence, edits };
}

function adviceFor(scan: RepositoryScan, store: WorktreeStore, name: Bytes, found: StoredRef | undefined): Bytes {
  const path = found?.kind === 'direct' ? undefined : store.inUse.fileOf(name, found);
  const file = path && `'${scan.shown(path)}'`;
  if (name === HEAD && found?.kind !== 'direct') {
    const how = file ? `write 'ref: refs/heads/<branch>' into ${file}` : "run 'refstore symbolic-ref HEAD <branch>'";
    return `the reflogs do not show which branch it was on; ${how}`;
  }
  const how = file
    ? `write its value into ${file}, or delete that file`
    : "set or delete it with 'refstore update-ref'";
  return `neither a reflog nor packed-refs has a usable value for it; ${how}`;
}

function doubtAboutValue(found: StoredRef | undefined, context: RepairContext): Bytes | undefined {
  const { scan } = context;
  const oid = found?.kind === 'direct' && found.oid !== scan.hash.nullId ? found.oid : undefined;
  if (oid === undefined) return undefined;
  const type = unlessObjectsFail(() => scan.objects.typeOf(oid));
  if (type !== undefined) return type === 'commit' || matchesItsId(scan, oid) ? undefined : 'its content is damaged';
  if (isEvicted(scan, oid)) return 'iCloud has yet to download it';
  return context.doubtAboutObjects ?? (isInDamagedPack(scan, oid) ? 'the pack that has it is damaged' : undefined);
}

export const restoreValue: RemedyPlanner<'lost-value'> = ({ store, problems, cause: { name, found } }, context) => {
  const { scan, evidence, rescue } = context;
  if (scan.shared.reader === undefined) return { advice: 'the shared tables must be mended first' };
  const doubt = doubtAboutValue(found, context);
  if (doubt !== undefined) return { advice: `the object may not be lost: ${doubt}; see to the objects first` };
  const obstacle = store.inUse.obstacleTo(name);
  if (obstacle !== undefined) return { advice: `'${obstacle}' is in its way; rename that, and repair again` };
  const recovered = evidence.about(store, name, found);
  if (recovered === undefined) {
    if (name === HEAD || name.startsWith('refs/')) return { advice: adviceFor(scan, store, name, found) };
    const notes = ['git writes it anew when it needs it'];
    return {
      stage: 'values',
      action: 'remove it',
      notes,
      edits: [{ worktreeId: store.worktreeId, name, value: 'deleted' }],
    };
  }
  const remedy = setting(store, recovered);
  if (problems[0].id !== 'nonCommitBranch' || found?.kind !== 'direct') return remedy;
  const { edit, note } = rescue.keep(store.nameOf(name), found);
  return { ...remedy, notes: [note], edits: [edit, ...remedy.edits!] };
};

export const rewriteRef: RemedyPlanner<'resaved-ref'> = ({ store, cause: { ref, isUnended } }, { evidence }) => {
  // Without its line end, the name of a branch that never existed may be the start of another.
  if (isUnended && ref.kind === 'symbolic' && !evidence.hasBranch(ref.target)) {
    const recovered = evidence.about(store, ref.name, undefined);
    const target = recovered?.value.kind === 'symbolic' ? recovered.value.target : '';
    if (target.startsWith(ref.target)) return setting(store, recovered!);
  }
  return {
    stage: 'storage',
    action: "rewrite it in git's form",
    edits: [{ worktreeId: store.worktreeId, name: ref.name, value: ref }],
  };
};

export const dropBadName: RemedyPlanner<'bad-name'> = ({ store, cause: { name, oid } }, { rescue }) => {
  const rescued = rescue.keepIfUnreachable(store.nameOf(name), oid);
  return {
    stage: 'leftovers',
    action: 'delete it',
    notes: rescued.map(({ note }) => note),
    edits: [...rescued.map(({ edit }) => edit), { worktreeId: store.worktreeId, name, value: 'deleted' }],
  };
};

export const peelAgain: RemedyPlanner<'wrong-peeled'> = ({ store, cause: { ref } }) => ({
  stage: 'values',
  action: 'peel it again',
  evidence: 'the object itself',
  ...store.inUse.planPeeling(ref),
});
