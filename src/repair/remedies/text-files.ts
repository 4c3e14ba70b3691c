// `packed-refs` and reflog files, written again from their sound lines.
import { reflogPath } from '../../formats/files/reflog-reader';
import { HEADER, PACKED_REFS, formatRecord } from '../../formats/packed/packed-format';
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import type { ObjectId } from '../../base/object-id';
import { Pacer, nextTurn } from '../../os/pacing';
import type { DirectRef } from '../../refs/ref';
import { unlessObjectsFail } from '../../verify/deep/ref-checks';
import { soundReflogLines } from '../../verify/deep/reflog-file';
import { newestEntry } from '../../verify/deep/remains';
import { type DroppedLines, SavedLines } from '../../verify/deep/saved-lines';
import type { Scene } from '../../verify/deep/scene';
import type { Clinic } from '../clinic';
import { locksOfLooseRef } from '../ref-edits';
import { type Change, type Sink, countOf } from '../remedy';
import { type Rescued, directRef } from '../rescue';
import type { Treatment } from '.';

function describeDropped({ listed, count }: DroppedLines): Bytes[] {
  const notes = listed.map(({ number, text }) => `line ${number} is dropped: ${text}`);
  return count > listed.length ? [...notes, `and ${countOf(count - listed.length, 'more line')}`] : notes;
}

/** Where the objects cannot tell, the stored value is all there is. */
function peeledValueOf({ objects }: Scene, { oid, peeled }: DirectRef): ObjectId | null {
  const type = unlessObjectsFail(() => objects.typeOf(oid));
  if (type !== undefined && type !== 'tag') return null;
  return (type && unlessObjectsFail(() => objects.declaredPeeledValue(oid))) ?? peeled ?? null;
}

export function packedRefsChange(scene: Scene, chosen: ReadonlyMap<Bytes, ObjectId> = new Map()): Change {
  const { packed } = scene.shared.files;
  const path = fs.lstat(packed.path)?.isSymbolicLink() ? fs.realPath(packed.path) : packed.path;
  const fill = async (sink: Sink): Promise<void> => {
    const pacer = new Pacer();
    sink.write(HEADER);
    for (const stored of packed.records()) {
      const oid = (chosen.size > 0 && chosen.get(stored.name)) || stored.oid;
      const ref = oid === stored.oid ? stored : directRef(stored.name, oid);
      sink.write(formatRecord(ref.name, oid, peeledValueOf(scene, ref)));
      if (pacer.isDue()) await nextTurn();
    }
  };
  return { kind: 'write', path, locks: [path], fill };
}

/** The value that the reflog names last, or else the last one in the file that exists. */
function chooseAmong(scene: Scene, name: Bytes, values: readonly ObjectId[]): { oid: ObjectId; why: Bytes } {
  const existing = values.filter((oid) => unlessObjectsFail(() => scene.objects.typeOf(oid)));
  for (const { newOid } of scene.shared.files.reflog(name)) {
    if (existing.includes(newOid)) return { oid: existing[existing.indexOf(newOid)], why: 'the newest in its reflog' };
  }
  const why = existing.length === 1 ? 'the only one that exists' : 'the later line, as nothing shows which is newer';
  return { oid: existing.at(-1) ?? values.at(-1)!, why };
}

function settleRepeats({ scene, rescue }: Clinic): {
  chosen: Map<Bytes, ObjectId>;
  notes: Bytes[];
  rescued: Rescued[];
} {
  const settled = { chosen: new Map<Bytes, ObjectId>(), notes: [] as Bytes[], rescued: [] as Rescued[] };
  for (const [name, values] of scene.shared.files.packed.repeats) {
    if (values.size === 1) {
      settled.notes.push(`the repeated line of '${name}' is dropped`);
      continue;
    }
    const { oid, why } = chooseAmong(scene, name, [...values]);
    settled.chosen.set(name, oid);
    settled.notes.push(`'${name}' keeps ${oid}: ${why}`);
    for (const other of [...values].filter((value) => value !== oid)) {
      if (scene.objects.has(other)) settled.rescued.push(rescue.keep(name, directRef(name, other)));
      else settled.notes.push(`its line with the missing object ${other} is dropped`);
    }
  }
  return settled;
}

/** An id that a reflog ends with needs no rescue: its ref comes back from there. */
function rescueDropped({ scene, rescue }: Clinic): Rescued[] {
  const { files } = scene.shared;
  const { listed } = files.packed.dropped;
  const logged = new Set(
    listed.length === 0 ? [] : files.reflogNames().map((name) => newestEntry(files, name)?.newOid),
  );
  const ids = new RegExp(`([0-9a-f]{${scene.hash.hexSize}})(?: (refs/.*))?`, 'g');
  return listed.flatMap(({ number, text }) =>
    [...text.matchAll(ids)].flatMap(([, oid, name = `${PACKED_REFS}/line-${number}`]) =>
      logged.has(oid as ObjectId) ? [] : rescue.keepIfUnreachable(name, oid as ObjectId),
    ),
  );
}

export const rewritePackedRefs: Treatment<'packed-refs'> = ({ cause: { packed } }, clinic) => {
  const { chosen, notes, rescued } = settleRepeats(clinic);
  const kept = [...rescued, ...rescueDropped(clinic)];
  const { unendedName, hasLosses } = packed;
  return {
    stage: 'storage',
    action: 'write it again with every sound record, sorted and peeled',
    notes: [
      ...describeDropped(packed.dropped),
      ...notes,
      ...kept.map(({ note }) => note),
      ...(unendedName ? [`the line without an end is kept as '${unendedName}'; check that this name is whole`] : []),
      ...(hasLosses ? ['refs that the file has lost come back only if they have a reflog'] : []),
    ],
    edits: kept.map(({ edit }) => edit),
    changes: [packedRefsChange(clinic.scene, chosen)],
    losses: hasLosses ? [{ uncoversOlder: false }] : [],
  };
};

export const rewriteReflog: Treatment<'reflog'> = ({ place, cause: { name, faults } }, { scene }) => {
  const path = reflogPath(place.directory, name);
  const fill = (sink: Sink): void => {
    for (const line of soundReflogLines(SavedLines.ofFile(path), scene.hash)) sink.write(`${line}\n`);
  };
  return {
    stage: 'storage',
    action: 'write it again with every sound entry',
    notes: describeDropped(faults.dropped),
    changes: [{ kind: 'write', path, locks: locksOfLooseRef(scene, place, name), fill }],
  };
};
