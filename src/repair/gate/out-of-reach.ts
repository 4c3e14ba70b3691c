// Tells objects that are lost from objects that only cannot be read just now, as on a disk that is not mounted.
import type { Bytes } from '../../base/bytes';
import { hasErrno, unlessObjectsFail } from '../../base/errors';
import type { HashAlgorithm, ObjectId } from '../../base/object-id';
import { findObjectDirectories } from '../../objects/alternates';
import { isLooseFolder } from '../../objects/loose';
import * as fs from '../../os/fs';
import { evictedFile } from '../../refs/damage/sync-copies';
import { isBranch, keepsObjects, REMOTES } from '../../refs/ref-name';
import { resolvePath } from '../../repository/paths';
import type { Repository } from '../../repository/repository';
import { shellCommand } from '../../text/shell-words';
import { isSoundPack } from '../../verify/checksums';
import type { RepositoryScan } from '../../verify/repository-scan';

/** A crash loses the last few objects. When this many refs lack theirs, a pack or a disk has gone. */
const MANY_REFS = 10;
/** So it has if half of all refs do, and they lack at least this many different objects. */
const SEVERAL_OBJECTS = 3;
/** Git writes these for objects in packs. */
const RECORDS_OF_PACKS = ['info/commit-graph', 'info/commit-graphs', 'info/packs'];

/** The remote whose branch a ref tracks, if the config file has it. */
export function remoteTrackedBy({ config }: Repository, name: Bytes): { name: Bytes; url: Bytes } | undefined {
  const [remote] = name.slice(REMOTES.length).split('/');
  const url = name.startsWith(REMOTES) ? config.get(`remote.${remote}.url`) : undefined;
  return url === undefined ? undefined : { name: remote, url };
}

function faultOfPacks(objectDir: Bytes, hash: HashAlgorithm): Bytes | undefined {
  const folder = `${objectDir}/pack`;
  const names = new Set(fs.readNames(folder));
  for (const name of names) {
    if (evictedFile(`${folder}/${name}`) !== undefined) return `iCloud has yet to download what '${name}' stands for`;
    const [, stem, extension] = /^(.*)\.(pack|idx)$/.exec(name) ?? [];
    if (stem === undefined || stem.startsWith('.')) continue;
    if (fs.stat(`${folder}/${name}`) === undefined) return `'${name}' is a symlink that leads nowhere`;
    if (!names.has(`${stem}.idx`))
      return `'${name}' has no index (to make one: ${shellCommand('git', '-C', resolvePath(folder), 'index-pack', name)})`;
    if (!names.has(`${stem}.pack`)) return `'${name}' has no pack`;
    if (extension === 'pack' && !isSoundPack(`${folder}/${stem}`, hash)) return `'${name}' or its index is damaged`;
  }
  if ([...names].some((name) => name.endsWith('.pack'))) return undefined;
  if (fs.lstat(folder)?.isSymbolicLink()) return `the symlink '${folder}' leads to no packs`;
  // With no pack to list, `info/packs` holds one line end.
  const hadPacks = RECORDS_OF_PACKS.some((name) => (fs.stat(`${objectDir}/${name}`)?.size ?? 0) > 1);
  return hadPacks ? `'${folder}' has no packs, though it once had` : undefined;
}

function hasObjects(objectDir: Bytes): boolean {
  const folders = fs.readNames(objectDir).filter((name) => name === 'pack' || isLooseFolder(name));
  return folders.some((name) => fs.readNames(`${objectDir}/${name}`).length > 0);
}

function faultOfFolders({ repository, hash }: RepositoryScan): Bytes | undefined {
  if (fs.readNames(repository.objectDir).length === 0) return 'the folder of objects is empty';
  const faults: Bytes[] = [];
  const reporter = { ...repository.reporter, error: (message: Bytes): void => void faults.push(message) };
  const folders = findObjectDirectories({ ...repository, reporter, replacements: () => new Map() });
  for (const [index, folder] of folders.entries()) {
    const isPassedOn = fs.lstat(`${folder}/info/alternates`) !== undefined;
    if (index > 0 && !isPassedOn && !hasObjects(folder)) faults.push(`the alternate '${folder}' has no objects`);
    faults.push(faultOfPacks(folder, hash) ?? '');
  }
  return faults.find((fault) => fault !== '');
}

function massLoss({ stores, objects, objectIntegrity, hash, repository }: RepositoryScan): Bytes | undefined {
  const absent = new Set<ObjectId>();
  let [all, lacking] = [0, 0];
  let [lacksFetched, lacksHistory] = [false, false];
  for (const { reader } of stores) {
    for (const ref of reader?.refs() ?? []) {
      if (ref.kind !== 'direct' || ref.oid === hash.nullId || !keepsObjects(ref.name)) continue;
      const { name, oid } = ref;
      all++;
      lacksHistory ||= isBranch(name) && !objectIntegrity.isComplete(oid) && objectIntegrity.isUsable(oid);
      if (objectIntegrity.looseIds.has(oid) || objects.has(oid)) continue;
      lacksFetched ||= remoteTrackedBy(repository, name) !== undefined;
      absent.add(oid);
      if (++lacking === MANY_REFS) return `${MANY_REFS} or more refs lack their objects at once`;
    }
  }
  if (lacksFetched && lacksHistory) return 'own commits are there, but not the fetched ones that they build on';
  const isMost = absent.size >= SEVERAL_OBJECTS && 2 * lacking >= all;
  return isMost ? `${lacking} of ${all} refs lack their objects at once` : undefined;
}

function isForbidden(path: Bytes): boolean {
  try {
    fs.readStart(path, 1);
    return false;
  } catch (error) {
    return hasErrno(error, 'EACCES', 'EPERM');
  }
}

function faultOfObject({ objects, objectIntegrity }: RepositoryScan, oid: ObjectId): Bytes | undefined {
  const path = objectIntegrity.loosePath(oid);
  if (fs.lstat(path.replace(/[^/]+$/, '.$&.icloud')) !== undefined) return 'iCloud has yet to download it';
  if (objectIntegrity.looseIds.has(oid)) return isForbidden(path) ? `this user may not read '${path}'` : undefined;
  const isPacked = unlessObjectsFail(() => objects.has(oid) || objects.readSound(oid) !== undefined) !== false;
  return isPacked ? 'the pack that has it is damaged' : undefined;
}

const doubtsOfScans = new WeakMap<RepositoryScan, Bytes | undefined>();

/** Why an object that cannot be read may still be had; undefined if nothing suggests that. */
export function whyOutOfReach(scan: RepositoryScan, oid: ObjectId): Bytes | undefined {
  if (!doubtsOfScans.has(scan)) doubtsOfScans.set(scan, faultOfFolders(scan) ?? massLoss(scan));
  const isPromised = scan.objectIntegrity.isPartialClone && !scan.objectIntegrity.looseIds.has(oid);
  const promise = isPromised ? 'this is a partial clone, so git may be able to fetch it' : undefined;
  return doubtsOfScans.get(scan) ?? faultOfObject(scan, oid) ?? promise;
}

/** The advice for a step that has to wait for that reason. */
export function adviceOnDoubt(doubt: Bytes): Bytes {
  return `the object may not be lost: ${doubt}; see to the objects first`;
}
