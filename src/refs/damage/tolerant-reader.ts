import { type Bytes, detach } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import type { ReflogEntry, StoredRef } from '../ref';
import { foldersOf } from './remedy';

/** What can still be read of the store in one folder. Unlike a backend, it reads on past damage. */
export interface TolerantReader {
  /** In name order, root refs too. A malformed name is passed on as it is. */
  refs(): Iterable<StoredRef>;
  /** In name order. */
  reflogNames(): Iterable<Bytes>;
  /** Newest first. */
  reflog(name: Bytes): Iterable<ReflogEntry>;
  /** The packed value under a loose ref that `refs` has given. */
  hiddenValue(name: Bytes): ObjectId | undefined;
  /** Whether the ref may have been stored before the last entry of its reflog was. */
  mayPredateReflog(ref: StoredRef): boolean;
  close(): void;
}

export function refsUnder(reader: TolerantReader, prefix: Bytes): Map<Bytes, StoredRef> {
  const found = new Map<Bytes, StoredRef>();
  for (const ref of reader.refs()) {
    if (ref.name.startsWith(prefix)) found.set(detach(ref.name), ref);
    else if (ref.name > prefix) break;
  }
  return found;
}

/** Reads all the refs before it, so it suits only a few names. */
export function findRef(reader: TolerantReader, name: Bytes): StoredRef | undefined {
  for (const ref of reader.refs()) if (ref.name >= name) return ref.name === name ? ref : undefined;
  return undefined;
}

export function newestEntry(reader: TolerantReader, name: Bytes): ReflogEntry | undefined {
  const [entry] = reader.reflog(name);
  return entry;
}

export function reflogMentions(reader: TolerantReader, name: Bytes, oid: ObjectId): boolean {
  for (const { oldOid, newOid } of reader.reflog(name)) if (oldOid === oid || newOid === oid) return true;
  return false;
}

export function haveSameValue(a: StoredRef, b: StoredRef): boolean {
  if (a.kind === 'direct') return b.kind === 'direct' && a.oid === b.oid;
  return a.kind === 'symbolic' && b.kind === 'symbolic' && a.target === b.target;
}

/** The refs of `source` that `other` lacks or has with another value, each with what `other` has. */
export function* differences(
  source: TolerantReader,
  other: TolerantReader,
): Generator<[StoredRef, StoredRef | undefined]> {
  const others = other.refs()[Symbol.iterator]();
  try {
    let next = others.next();
    for (const ref of source.refs()) {
      while (!next.done && next.value.name < ref.name) next = others.next();
      const counterpart = !next.done && next.value.name === ref.name ? next.value : undefined;
      if (counterpart === undefined || !haveSameValue(ref, counterpart)) yield [ref, counterpart];
    }
  } finally {
    others.return?.();
  }
}

/** Those of `names` that are the folder of a ref in `reader`, or lie below one. */
export function blockedNames(names: readonly Bytes[], reader: TolerantReader): Set<Bytes> {
  const blocked = new Set<Bytes>();
  if (names.length === 0) return blocked;
  const wanted = new Set(names);
  const folders = new Set(names.flatMap(foldersOf));
  const takenFolders = new Set<Bytes>();
  for (const { name } of reader.refs()) {
    if (folders.has(name)) takenFolders.add(detach(name));
    for (let end = name.indexOf('/'); end >= 0; end = name.indexOf('/', end + 1)) {
      if (wanted.has(name.slice(0, end))) blocked.add(detach(name.slice(0, end)));
    }
  }
  for (const name of names) if (foldersOf(name).some((folder) => takenFolders.has(folder))) blocked.add(name);
  return blocked;
}
