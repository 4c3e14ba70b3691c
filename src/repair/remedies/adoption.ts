// Takes refs and reflog entries from a store in the other format into the one in use. No value in use is given up.
import type { Bytes } from '../../base/bytes';
import { type LiveStore, reconcile } from '../../migrate/reconcile';
import type { RefEdit } from '../../refs/damage/remedy';
import { blockedNames, differingRefs } from '../../refs/damage/tolerant-reader';
import type { SoundRef } from '../../refs/ref';
import { HEAD, isValidRefName } from '../../refs/ref-name';
import { AFTER_STORAGE, type RemedyPlanner } from '../context';
import { describeValue } from '../recovered-refs';

export const adoptStrandedRefs: RemedyPlanner<'stranded-refs'> = ({ store, cause }, { recovered }) => {
  const { reader: inUse, worktreeId } = store;
  if (inUse === undefined || !recovered.canKeep) return AFTER_STORAGE;
  const differing = [...differingRefs(cause.reader, inUse)];
  const current = new Map(differing.map(([{ name }, counterpart]) => [name, counterpart]));
  const blocked = blockedNames(
    [...current].flatMap(([name, ref]) => (ref === undefined ? name : [])),
    inUse,
  );
  const live: LiveStore = {
    read: (name) => current.get(name),
    isBlocked: (name) => blocked.has(name) || !isValidRefName(name),
    reflog: (name) => inUse.reflog(name),
  };
  const edits: RefEdit[] = [];
  const notes: Bytes[] = [];
  const writes = new Map<Bytes, SoundRef | undefined>(
    Array.from(cause.reader.reflogNames(), (name) => [name, undefined]),
  );
  for (const [ref] of differing) {
    if (ref.kind !== 'broken') writes.set(ref.name, ref);
    else if (ref.name !== HEAD) notes.push(`'${store.nameOf(ref.name)}' holds no value`);
  }
  for (const [name, value] of writes) {
    const shown = store.nameOf(name);
    const { verdict, entries } = reconcile({ name, value, entries: [...cause.reader.reflog(name)].reverse() }, live);
    if (value !== undefined && verdict === 'adopt') {
      edits.push({ worktreeId, name, value, entries });
      notes.push(`'${shown}' becomes ${describeValue(value)}`);
    } else if (value !== undefined && (name !== HEAD || value.kind === 'direct')) {
      const { edit, note } = recovered.keep(shown, value, entries);
      edits.push(edit);
      notes.push(`'${shown}' conflicts with a ref in use, which stays; ${note}`);
    } else {
      if (value?.kind === 'symbolic') notes.push(`'${shown}' stays as it is; the stray one named '${value.target}'`);
      if (entries.length === 0) continue;
      edits.push({ worktreeId, name, entries });
      notes.push(`the reflog of '${shown}' gains the entries that it lacks`);
    }
  }
  const action = 'adopt what the store lacks, and move the files to the backup';
  return { stage: 'stranded', action, notes, edits, ...cause.cleanup };
};
