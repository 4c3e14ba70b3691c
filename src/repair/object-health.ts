// A ref is set back only if its object is gone for good, not if the object database merely cannot be read just now.
import { createHash } from 'node:crypto';
import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import * as fs from '../os/fs';
import { copyInto } from '../refs/damage/file-change';
import { unlessObjectsFail } from '../refs/damage/object-failures';
import { evictedFile } from '../refs/damage/sync-copies';
import type { RepositoryScan } from '../verify/repository-scan';

function hasItsChecksum(path: Bytes, { hash }: RepositoryScan): boolean {
  const digest = createHash(hash.name);
  let tail = Buffer.alloc(0);
  const write = (data: Bytes | Uint8Array): void => {
    const bytes = Buffer.concat([tail, data as Uint8Array]);
    digest.update(bytes.subarray(0, -hash.rawSize));
    tail = bytes.subarray(-hash.rawSize);
  };
  copyInto({ write }, path);
  return digest.digest().equals(tail);
}

function faultOfPacks(scan: RepositoryScan): Bytes | undefined {
  const folder = `${scan.repository.objectDir}/pack`;
  const names = new Set(fs.readNames(folder));
  for (const name of names) {
    if (evictedFile(`${folder}/${name}`) !== undefined) return `iCloud has yet to download what '${name}' stands for`;
    const [, stem, extension] = /^(pack-.*)\.(pack|idx)$/.exec(name) ?? [];
    if (extension === 'pack' && !names.has(`${stem}.idx`)) return `'${name}' has no index`;
    if (extension === 'idx' && !names.has(`${stem}.pack`)) return `'${name}' has no pack`;
    if (extension === 'idx' && !hasItsChecksum(`${folder}/${name}`, scan)) return `'${name}' is damaged`;
  }
  return undefined;
}

/** Why objects that seem missing may still be had; undefined if nothing suggests that. */
export function doubtAboutObjects(scan: RepositoryScan): Bytes | undefined {
  const { config } = scan.repository;
  const isPromised = ({ key }: { key: Bytes }): boolean =>
    /^extensions\.partialclone$|^remote\..+\.promisor$/.test(key);
  if (config.entries.some(isPromised)) return 'this is a partial clone, so git may be able to fetch it';
  return [...scan.objectErrors].find((message) => /alternate|\.pack\b|\.idx\b/.test(message)) ?? faultOfPacks(scan);
}

export function isEvicted({ repository }: RepositoryScan, oid: ObjectId): boolean {
  return fs.lstat(`${repository.objectDir}/${oid.slice(0, 2)}/.${oid.slice(2)}.icloud`) !== undefined;
}

export function isInDamagedPack({ objects, repository }: RepositoryScan, oid: ObjectId): boolean {
  const isLoose = fs.lstat(`${repository.objectDir}/${oid.slice(0, 2)}/${oid.slice(2)}`) !== undefined;
  return !isLoose && unlessObjectsFail(() => objects.has(oid) || objects.readSound(oid) !== undefined) !== false;
}

/** Damage to a pack can make a commit read as an object of another type. */
export function matchesItsId({ objects, hash }: RepositoryScan, oid: ObjectId): boolean {
  const object = unlessObjectsFail(() => objects.read(oid));
  if (object === undefined) return false;
  const digest = createHash(hash.name).update(`${object.type} ${object.content.length}\0`);
  return digest.update(object.content, 'latin1').digest('hex') === oid;
}
