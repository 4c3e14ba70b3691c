// Reports what is wrong with `packed-refs`, and plans to write it again from its sound records.
import type { Bytes } from '../../../base/bytes';
import { unlessObjectsFail } from '../../../base/errors';
import type { ObjectId } from '../../../base/object-id';
import type { ObjectStore } from '../../../objects/object-store';
import * as fs from '../../../os/fs';
import { nextTurn, Pacer } from '../../../os/pacing';
import type { FileChange, Sink } from '../../../refs/damage/file-change';
import type { Problem } from '../../../refs/damage/finding';
import type { Remedy, Rescued, Rescuer } from '../../../refs/damage/remedy';
import type { StorageDamage } from '../../../refs/damage/salvager';
import { pairByName, type TolerantReader } from '../../../refs/damage/tolerant-reader';
import { directRef, type DirectRef } from '../../../refs/ref';
import { formatRecord, HEADER, PACKED_REFS } from '../packed-format';
import type { SalvagedPackedRefs } from './salvaged-packed-refs';

interface Rewrite {
  readonly packed: SalvagedPackedRefs;
  /** The whole store, for its reflogs. */
  readonly reader: TolerantReader;
  readonly objects: ObjectStore;
  readonly rescuer: Rescuer;
}

function* problemsOf(packed: SalvagedPackedRefs): Generator<Problem> {
  const subject = PACKED_REFS;
  if (packed.size === 0) yield { id: 'emptyPackedRefsFile', subject, message: 'is empty' };
  if (packed.textFaults !== '') yield { id: 'badTextForm', subject, message: `has ${packed.textFaults}` };
  const { count } = packed.dropped;
  if (count > 0) {
    const message = count === 1 ? 'has a line that is no record' : `has ${count} lines that are no records`;
    yield { id: 'badPackedRefEntry', subject, message };
  }
  if (packed.breaksPromisedOrder) yield { id: 'packedRefUnsorted', subject, message: 'is out of order' };
  for (const [name, values] of packed.repeats) {
    const message = `is in ${PACKED_REFS} more than once, with ${values.size > 1 ? 'different values' : 'one value'}`;
    yield { id: 'duplicateRef', subject: name, message };
  }
}

/** Where the objects cannot tell, the stored value is all there is. */
function peeledValueOf(objects: ObjectStore, { oid, peeled }: DirectRef): ObjectId | null {
  const type = unlessObjectsFail(() => objects.typeOf(oid));
  if (type !== undefined && type !== 'tag') return null;
  return (type && unlessObjectsFail(() => objects.declaredPeeledValue(oid))) ?? peeled ?? null;
}

interface PackedEdits {
  /** The values of names that have more than one record. */
  readonly chosen?: ReadonlyMap<Bytes, ObjectId>;
  /** Further refs, in name order. */
  readonly added?: () => Iterable<DirectRef>;
  readonly deleted?: ReadonlySet<Bytes>;
}

export function packedRefsChange(
  packed: SalvagedPackedRefs,
  objects: ObjectStore,
  { chosen, added, deleted }: PackedEdits = {},
): FileChange {
  const path = fs.lstat(packed.path)?.isSymbolicLink() ? fs.realPath(packed.path) : packed.path;
  const fill = async (sink: Sink): Promise<void> => {
    const pacer = new Pacer();
    sink.write(HEADER);
    for (const [record, addition] of pairByName(packed.records(), added?.() ?? [])) {
      const stored = (record ?? addition)!;
      if (deleted?.has(stored.name)) continue;
      const oid = (chosen?.size && chosen.get(stored.name)) || stored.oid;
      const ref = oid === stored.oid ? stored : directRef(stored.name, oid);
      sink.write(formatRecord(ref.name, oid, peeledValueOf(objects, ref)));
      if (pacer.isDue()) await nextTurn();
    }
  };
  return { kind: 'write', path, locks: [path], fill };
}

/** The value that the reflog names last, or else the last one in the file that exists. */
function chooseAmong(
  { reader, objects }: Rewrite,
  name: Bytes,
  values: readonly ObjectId[],
): { oid: ObjectId; why: Bytes } {
  const existing = values.filter((oid) => unlessObjectsFail(() => objects.typeOf(oid)));
  for (const { newOid } of reader.reflog(name)) {
    if (existing.includes(newOid)) return { oid: existing[existing.indexOf(newOid)], why: 'the newest in its reflog' };
  }
  const why = existing.length === 1 ? 'the only one that exists' : 'the later line, as nothing shows which is newer';
  return { oid: existing.at(-1) ?? values.at(-1)!, why };
}

function settleRepeats(rewrite: Rewrite): {
  chosen: Map<Bytes, ObjectId>;
  notes: Bytes[];
  rescued: Rescued[];
} {
  const { packed, objects, rescuer } = rewrite;
  const settled = { chosen: new Map<Bytes, ObjectId>(), notes: [] as Bytes[], rescued: [] as Rescued[] };
  for (const [name, values] of packed.repeats) {
    if (values.size === 1) {
      settled.notes.push(`the repeated line of '${name}' is dropped`);
      continue;
    }
    const { oid, why } = chooseAmong(rewrite, name, [...values]);
    settled.chosen.set(name, oid);
    settled.notes.push(`'${name}' keeps ${oid}: ${why}`);
    for (const other of [...values].filter((value) => value !== oid)) {
      if (objects.has(other)) settled.rescued.push(rescuer.keep(name, directRef(name, other)));
      else settled.notes.push(`its line with the missing object ${other} is dropped`);
    }
  }
  return settled;
}

function planRewrite(rewrite: Rewrite): Remedy {
  const { packed, objects } = rewrite;
  const { chosen, notes, rescued } = settleRepeats(rewrite);
  const { unendedName, losses } = packed;
  return {
    stage: 'storage',
    action: 'write it again with every sound record, sorted and peeled',
    notes: [
      ...packed.dropped.describe(),
      ...notes,
      ...rescued.map(({ note }) => note),
      ...(unendedName ? [`the line without an end is kept as '${unendedName}'; check that this name is whole`] : []),
      ...(losses.length > 0 ? ['refs that the file has lost come back only from a reflog or with --from'] : []),
    ],
    edits: rescued.map(({ edit }) => edit),
    changes: [packedRefsChange(packed, objects, { chosen })],
    losses,
  };
}

export function* checkSalvagedPackedRefs(
  packed: SalvagedPackedRefs,
  reader: TolerantReader,
  objects: ObjectStore,
): Generator<StorageDamage> {
  if (packed.isSound) return;
  const plan = (rescuer: Rescuer): Remedy => planRewrite({ packed, reader, objects, rescuer });
  yield { problems: [...problemsOf(packed)], cause: { kind: 'damaged-file', plan }, losses: packed.losses };
}
