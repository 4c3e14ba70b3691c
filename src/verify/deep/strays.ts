// Refs in the format that the repository does not use. A git process that opened it before a migration leaves them.
import { PACKED_REFS } from '../../formats/packed/packed-format';
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import { HEAD } from '../../refs/ref-name';
import type { RefFormatName } from '../../repository/repository';
import type { Complaint, Damage } from './damage';
import type { Remains } from './remains';
import type { Folder, Place, Scene } from './scene';
import { checkStack } from './stack-checks';
import { hasSoundTables } from './stack-survey';

export interface Strays {
  readonly remains: Remains;
  /** The files and folders that hold them, by their names in the store's folder. */
  readonly names: readonly Bytes[];
}

export function otherFormat(format: RefFormatName): RefFormatName {
  return format === 'files' ? 'reftable' : 'files';
}

/** The files of a store in this format, apart from locks and litter. */
export function filesOfFormat(folder: Folder, format: RefFormatName): Bytes[] {
  const { files } = folder;
  if (format === 'reftable') return [...(folder.has('reftable') ? ['reftable'] : []), ...files.stubs];
  return [
    ...files.loose.map(({ name }) => name),
    ...files.reflogNames().map((name) => `logs/${name}`),
    ...(files.packed.size === undefined ? [] : [PACKED_REFS]),
  ];
}

function describeStray(name: Bytes): Pick<Complaint, 'id' | 'message'> {
  const unread = 'which git does not read in a reftable repository';
  if (name.startsWith('logs/')) return { id: 'strandedReflog', message: `is a reflog file, ${unread}` };
  return { id: 'strandedRef', message: `is ${name === PACKED_REFS ? 'a file of refs' : 'a loose ref'}, ${unread}` };
}

export function* checkStrayFiles(scene: Scene, place: Place): Generator<Damage> {
  const { files, directory } = place;
  // Without a value, it is a damaged stub.
  const isStub = (name: Bytes): boolean => name === HEAD && !files.hasOwnHead;
  const names = filesOfFormat(place, 'files').filter((name) => !isStub(name));
  if (names.length === 0) return;
  const complaints = names.map((name) => ({ ...describeStray(name), subject: scene.shown(`${directory}/${name}`) }));
  yield { place, complaints, cause: { kind: 'strays', strays: { remains: files, names } } };
}

export function* checkStrayTables(scene: Scene, place: Place): Generator<Damage> {
  const { directory } = place;
  const names = filesOfFormat(place, 'reftable').filter(
    (name) => name !== 'reftable' || fs.isDirectory(`${directory}/${name}`),
  );
  if (names.length === 0) return;
  if (!hasSoundTables(place.stack)) return yield* checkStack(scene, place);
  const complaints = names.map((name): Complaint => ({
    id: 'strandedReftable',
    subject: scene.shown(`${directory}/${name}`),
    message: 'belongs to the reftable format, which this repository does not use',
  }));
  yield { place, complaints, cause: { kind: 'strays', strays: { remains: place.tables!, names } } };
}
