// The files of the files format, as files. What their refs point to is checked elsewhere.
import { reflogPath } from '../../formats/files/reflog-reader';
import { PACKED_REFS } from '../../formats/packed/packed-format';
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import { type Complaint, type Damage, damageAt } from './damage';
import type { PackedRemains } from './packed-remains';
import { findReflogFaults } from './reflog-file';
import type { Place, Scene } from './scene';

function* packedComplaints(packed: PackedRemains): Generator<Complaint> {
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

function* checkReflog(scene: Scene, place: Place, name: Bytes): Generator<Damage> {
  const path = reflogPath(place.directory, name);
  const faults = findReflogFaults(path, scene.hash);
  if (faults === undefined) return;
  const shown = scene.shown(path);
  const complaints = faults.dropped.listed.map(({ number, text }): Complaint => ({
    id: 'badReflogLine',
    subject: `${shown} line ${number}`,
    message: `'${text}' is no reflog entry`,
  }));
  if (faults.ofText !== '') complaints.unshift({ id: 'badTextForm', subject: shown, message: `has ${faults.ofText}` });
  yield { place, complaints, cause: { kind: 'reflog', name, faults } };
}

function* checkRefsFolder(scene: Scene, place: Place): Generator<Damage> {
  const path = `${place.directory}/refs`;
  if (fs.isDirectory(path)) return;
  scene.losses.push({ uncoversOlder: true });
  const complaint: Complaint = { id: 'missingRefsDirectory', subject: scene.shown(path), message: 'is missing' };
  yield damageAt(place, complaint, { kind: 'missing-refs-folder', path });
}

export function* checkForeignFiles(_: Scene, place: Place): Generator<Damage> {
  for (const [name, oid] of place.files.foreign) {
    const message = `is ${oid === undefined ? 'a file' : 'the copy of a ref'} that git did not put there`;
    yield damageAt(
      place,
      { id: 'foreignFile', subject: place.nameOf(name), message },
      { kind: 'foreign-file', name, oid },
    );
  }
}

export function* checkFilesStore(scene: Scene, place: Place): Generator<Damage> {
  const { files, worktreeId } = place;
  if (worktreeId === undefined) {
    yield* checkRefsFolder(scene, place);
    const { packed } = files;
    if (packed.hasLosses) scene.losses.push({ uncoversOlder: false });
    if (!packed.isSound)
      yield { place, complaints: [...packedComplaints(packed)], cause: { kind: 'packed-refs', packed } };
  }
  for (const [name, content] of files.faults) {
    if (content.kind !== 'resaved') continue;
    const { ref, faults, isUnended } = content;
    // Git's own check names the harmless forms, which it reads all the same.
    const id = content.isReadByGit ? (isUnended ? 'refMissingNewline' : 'trailingRefContent') : 'badTextForm';
    yield damageAt(
      place,
      { id, subject: place.nameOf(name), message: `has ${faults}` },
      { kind: 'resaved-ref', ref, isUnended },
    );
  }
  for (const name of files.reflogNames()) yield* checkReflog(scene, place, name);
}
