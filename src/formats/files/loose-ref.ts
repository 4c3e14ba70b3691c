// A loose ref: a file with an object id or `ref: <target>`, or a symlink to `refs/…`.
import { type Bytes, isSpace, trimEnd, trimStart, upToNul } from '../../base/bytes';
import { hasErrno } from '../../base/errors';
import { type HashAlgorithm, type ObjectId, parseObjectId } from '../../base/object-id';
import { parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { IS_WINDOWS } from '../../os/system';
import { directRef, type SoundRef, type StoredRef } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';

const SYMREF_PREFIX = 'ref:';

/** Only this much of a file counts. Whatever follows an object id means nothing, as in `FETCH_HEAD`. */
export const MAX_LOOSE_REF_SIZE = 64 * 1024;

/** The parts of a loose ref's file. `trailer` is whatever follows the value: one line feed, as git writes it. */
export type LooseToken =
  | { readonly kind: 'direct'; readonly oid: ObjectId; readonly trailer: Bytes }
  | { readonly kind: 'symbolic'; readonly target: Bytes; readonly trailer: Bytes }
  | { readonly kind: 'malformed' };

/** Splits the content as git does. It judges neither the value nor the trailer. */
export function tokenizeLooseRef(content: Bytes, hash: HashAlgorithm): LooseToken {
  if (content.startsWith(SYMREF_PREFIX)) {
    if (content.length >= MAX_LOOSE_REF_SIZE) return { kind: 'malformed' };
    const written = trimStart(content.slice(SYMREF_PREFIX.length));
    const target = upToNul(trimEnd(written));
    return { kind: 'symbolic', target, trailer: written.slice(target.length) };
  }
  const oid = parseObjectId(content.slice(0, hash.hexSize), hash);
  const trailer = content.slice(hash.hexSize);
  const isDelimited = trailer === '' || trailer[0] === '\0' || isSpace(trailer.charCodeAt(0));
  return oid !== undefined && isDelimited ? { kind: 'direct', oid, trailer } : { kind: 'malformed' };
}

/** The ref as git reads it, which is without regard to the trailer. */
export function parseLooseRef(name: Bytes, content: Bytes, hash: HashAlgorithm): StoredRef {
  const token = tokenizeLooseRef(content, hash);
  if (token.kind === 'malformed') return { kind: 'broken', name, fault: 'value' };
  if (token.kind === 'symbolic') return { kind: 'symbolic', name, target: token.target };
  return directRef(name, token.oid);
}

export function formatLooseRef(value: SoundRef): Bytes {
  return value.kind === 'direct' ? `${value.oid}\n` : `${SYMREF_PREFIX} ${value.target}\n`;
}

/** Undefined where the path is no symlink any more. */
export function linkText(path: Bytes): Bytes | undefined {
  try {
    return fs.readLink(path);
  } catch (error) {
    if (hasErrno(error, 'ENOENT', 'ENOTDIR', 'EINVAL')) return undefined;
    throw error;
  }
}

/** The ref that a symlink names. Any other symlink stands for the file that it leads to. */
export function symlinkTarget(path: Bytes): Bytes | undefined {
  const target = linkText(path);
  return target?.startsWith('refs/') && isValidRefName(target) ? target : undefined;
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
    // Windows says of a path through a file only that it is missing.
    if (!IS_WINDOWS || !hasErrno(error, 'ENOENT')) return hasErrno(error, 'ENOTDIR');
    let above = parentOf(path);
    while (entryKindAt(above) === undefined && parentOf(above) !== above) above = parentOf(above);
    return entryKindAt(above) === 'file';
  }
}

export function readLooseRef(directory: Bytes, name: Bytes, hash: HashAlgorithm): StoredRef | undefined {
  const path = `${directory}/${name}`;
  const kind = entryKindAt(path);
  return kind && readLooseEntry(path, name, kind, hash);
}
