// A loose ref: a file with an object id or `ref: <target>`, or a symlink to `refs/…`.
import { type Bytes, isSpace, trim } from '../../base/bytes';
import { hasErrno } from '../../base/errors';
import * as fs from '../../os/fs';
import { type HashAlgorithm, parseObjectId } from '../../base/object-id';
import type { SoundRef, StoredRef } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';

export const SYMREF_PREFIX = 'ref:';

/** Only this much of a file counts. Whatever follows an object id means nothing, as in `FETCH_HEAD`. */
export const MAX_LOOSE_REF_SIZE = 64 * 1024;

export function parseLooseRef(name: Bytes, content: Bytes, hash: HashAlgorithm): StoredRef {
  if (content.startsWith(SYMREF_PREFIX)) {
    if (content.length >= MAX_LOOSE_REF_SIZE) return { kind: 'broken', name, fault: 'value' };
    return { kind: 'symbolic', name, target: trim(content.slice(SYMREF_PREFIX.length)).split('\0', 1)[0] };
  }
  const oid = parseObjectId(content.slice(0, hash.hexSize), hash);
  const following = content.length > hash.hexSize ? content.charCodeAt(hash.hexSize) : 0;
  if (oid === undefined || !(following === 0 || isSpace(following))) return { kind: 'broken', name, fault: 'value' };
  return { kind: 'direct', name, oid, peeled: undefined, isPacked: false };
}

export function formatLooseRef(value: SoundRef): Bytes {
  return value.kind === 'direct' ? `${value.oid}\n` : `${SYMREF_PREFIX} ${value.target}\n`;
}

/** The ref that a symlink names. Any other symlink stands for the file that it leads to. */
export function symlinkTarget(path: Bytes): Bytes | undefined {
  try {
    const target = fs.readLink(path);
    return target.startsWith('refs/') && isValidRefName(target) ? target : undefined;
  } catch (error) {
    if (hasErrno(error, 'ENOENT', 'ENOTDIR', 'EINVAL')) return undefined;
    throw error;
  }
}

/** Undefined if the file is gone, or has given way to a directory, since it was seen. */
export function readLooseContent(path: Bytes): Bytes | undefined {
  try {
    return fs.readStart(path, MAX_LOOSE_REF_SIZE);
  } catch (error) {
    if (hasErrno(error, 'ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP')) return undefined;
    throw error;
  }
}

/** Reads the ref at `path`, where an entry of this kind was seen. */
export function readLooseEntry(
  path: Bytes,
  name: Bytes,
  kind: fs.EntryKind,
  hash: HashAlgorithm,
): StoredRef | undefined {
  if (kind === 'directory') return undefined;
  if (kind === 'other') return { kind: 'broken', name, fault: 'value' };
  const target = kind === 'symlink' ? symlinkTarget(path) : undefined;
  if (target !== undefined) return { kind: 'symbolic', name, target };
  const content = readLooseContent(path);
  return content === undefined ? undefined : parseLooseRef(name, content, hash);
}

/** What is at `path`. A name too long for the file system may still be that of a packed ref. */
export function entryKindAt(path: Bytes): fs.EntryKind | undefined {
  try {
    const stats = fs.lstat(path);
    return stats && fs.kindOf(stats);
  } catch (error) {
    if (hasErrno(error, 'ENAMETOOLONG')) return undefined;
    throw error;
  }
}

export function isBelowFile(path: Bytes): boolean {
  try {
    fs.realPath(path);
    return false;
  } catch (error) {
    return hasErrno(error, 'ENOTDIR');
  }
}

export function readLooseRef(directory: Bytes, name: Bytes, hash: HashAlgorithm): StoredRef | undefined {
  const path = `${directory}/${name}`;
  const kind = entryKindAt(path);
  return kind && readLooseEntry(path, name, kind, hash);
}
