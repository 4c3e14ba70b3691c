// Single refs whose value is lost, misspelt or wrongly peeled.
import type { Bytes } from '../../base/bytes';
import { walkTree } from '../../os/directories';
import * as fs from '../../os/fs';
import { LOCK_SUFFIX } from '../../os/lock-file';
import type { StoredRef } from '../../refs/ref';
import { HEAD } from '../../refs/ref-name';
import { unlessObjectsFail } from '../../verify/deep/ref-checks';
import type { Place, Scene } from '../../verify/deep/scene';
import type { Clinic } from '../clinic';
import type { Testimony } from '../evidence';
import { isEvicted, isInDamagedPack, matchesItsId } from '../object-health';
import type { Remedy } from '../remedy';
import { describeValue, foldersOf } from '../rescue';
import type { Treatment } from '.';
import { packedRefsChange } from './text-files';

function setting(place: Place, { value, evidence }: Testimony): Remedy {
  const edits = [{ place, name: value.name, value }];
  return { stage: 'values', action: `set it to ${describeValue(value)}`, evidence, edits };
}

function adviceFor(scene: Scene, place: Place, name: Bytes, found: StoredRef | undefined): Bytes {
  const file = `'${scene.shown(`${place.directory}/${name}`)}'`;
  const isFile = scene.format === 'files' && found?.kind !== 'direct';
  if (name === HEAD && found?.kind !== 'direct') {
    const how = isFile ? `write 'ref: refs/heads/<branch>' into ${file}` : "run 'refstore symbolic-ref HEAD <branch>'";
    return `the reflogs do not show which branch it was on; ${how}`;
  }
  const how = isFile
    ? `write its value into ${file}, or delete that file`
    : "set or delete it with 'refstore update-ref'";
  return `neither a reflog nor packed-refs has a usable value for it; ${how}`;
}

function obstacleOnDisk({ format }: Scene, { directory }: Place, name: Bytes): Bytes | undefined {
  if (format !== 'files') return undefined;
  const below = fs.isDirectory(`${directory}/${name}`) ? [...walkTree(`${directory}/${name}`)] : [];
  const file = below.find((entry) => entry.kind !== 'directory' && !entry.name.endsWith(LOCK_SUFFIX));
  return file ? `${name}/${file.name}` : foldersOf(name).find((folder) => fs.stat(`${directory}/${folder}`)?.isFile());
}

function doubtAboutValue(found: StoredRef | undefined, clinic: Clinic): Bytes | undefined {
  const { scene } = clinic;
  const oid = found?.kind === 'direct' && found.oid !== scene.hash.nullId ? found.oid : undefined;
  if (oid === undefined) return undefined;
  const type = unlessObjectsFail(() => scene.objects.typeOf(oid));
  if (type !== undefined) return type === 'commit' || matchesItsId(scene, oid) ? undefined : 'its content is damaged';
  if (isEvicted(scene, oid)) return 'iCloud has yet to download it';
  return clinic.doubtAboutObjects ?? (isInDamagedPack(scene, oid) ? 'the pack that has it is damaged' : undefined);
}

export const restoreValue: Treatment<'lost-value'> = ({ place, complaints, cause: { name, found } }, clinic) => {
  const { scene, evidence, rescue } = clinic;
  if (scene.shared.remainsIn(scene.format) === undefined) return { advice: 'the shared tables must be mended first' };
  const doubt = doubtAboutValue(found, clinic);
  if (doubt !== undefined) return { advice: `the object may not be lost: ${doubt}; see to the objects first` };
  const obstacle = obstacleOnDisk(scene, place, name);
  if (obstacle !== undefined) return { advice: `'${obstacle}' is in its way; rename that, and repair again` };
  const testimony = evidence.about(place, name, found);
  if (testimony === undefined) {
    if (name === HEAD || name.startsWith('refs/')) return { advice: adviceFor(scene, place, name, found) };
    const notes = ['git writes it anew when it needs it'];
    return { stage: 'values', action: 'remove it', notes, edits: [{ place, name, value: 'deleted' }] };
  }
  const remedy = setting(place, testimony);
  if (complaints[0].id !== 'nonCommitBranch' || found?.kind !== 'direct') return remedy;
  const { edit, note } = rescue.keep(place.nameOf(name), found);
  return { ...remedy, notes: [note], edits: [edit, ...remedy.edits!] };
};

export const rewriteRef: Treatment<'resaved-ref'> = ({ place, cause: { ref, isUnended } }, { evidence }) => {
  // Without its line end, the name of a branch that never existed may be the start of another.
  if (isUnended && ref.kind === 'symbolic' && !evidence.hasBranch(ref.target)) {
    const testimony = evidence.about(place, ref.name, undefined);
    const target = testimony?.value.kind === 'symbolic' ? testimony.value.target : '';
    if (target.startsWith(ref.target)) return setting(place, testimony!);
  }
  return { stage: 'storage', action: "rewrite it in git's form", edits: [{ place, name: ref.name, value: ref }] };
};

export const dropBadName: Treatment<'bad-name'> = ({ place, cause: { name, oid } }, { rescue }) => {
  const rescued = rescue.keepIfUnreachable(place.nameOf(name), oid);
  return {
    stage: 'litter',
    action: 'delete it',
    notes: rescued.map(({ note }) => note),
    edits: [...rescued.map(({ edit }) => edit), { place, name, value: 'deleted' }],
  };
};

export const peelAgain: Treatment<'wrong-peeled'> = ({ place, cause: { ref } }, { scene }) => ({
  stage: 'values',
  action: 'peel it again',
  evidence: 'the object itself',
  ...(ref.isPacked ? { changes: [packedRefsChange(scene)] } : { edits: [{ place, name: ref.name, value: ref }] }),
});
