import { type Bytes, detach } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { haveSameValue } from '../migration/changes';
import type { ReflogEntry, StoredRef } from '../ref';
import { foldersOf } from '../ref-name';

/** What can still be read of the store in one folder. Unlike a backend, it reads on past damage. */
export interface TolerantReader {
  /** In name order, root refs too. A malformed name is passed on as it is. */
  refs(): Iterable<StoredRef>;
  /** What `refs` would give under this name. */
  read(name: Bytes): StoredRef | undefined;
  /** In name order. */
  reflogNames(): Iterable<Bytes>;
  /** Newest first. */
  reflog(name: Bytes): Iterable<ReflogEntry>;
  /** An older value that the store still holds under a ref that `refs` or `read` has given, and where that is. */
  hiddenValue(name: Bytes): { readonly oid: ObjectId; readonly evidence: Bytes } | undefined;
  /** Whether the ref may have been stored before the last entry of its reflog was. */
  mayPredateReflog(ref: StoredRef): boolean;
  /** In name order, where the format records that a ref was deleted. */
  deletions?(): Iterable<{ readonly name: Bytes }>;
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

export function newestEntry(reader: TolerantReader, name: Bytes): ReflogEntry | undefined {
  const [entry] = reader.reflog(name);
  return entry;
}

export function reflogMentions(reader: TolerantReader, name: Bytes, oid: ObjectId): boolean {
  for (const { oldOid, newOid } of reader.reflog(name)) if (oldOid === oid || newOid === oid) return true;
  return false;
}

/** Pairs the items of two sequences that are in name order. Where one lacks a name, its side is undefined. */
export function* pairByName<A extends { readonly name: Bytes }, B extends { readonly name: Bytes }>(
  left: Iterable<A>,
  right: Iterable<B>,
): Generator<[A | undefined, B | undefined]> {
  const others = right[Symbol.iterator]();
  try {
    let other = others.next();
    for (const item of left) {
      for (; !other.done && other.value.name < item.name; other = others.next()) yield [undefined, other.value];
      const isPaired = !other.done && other.value.name === item.name;
      yield [item, isPaired ? other.value : undefined];
      if (isPaired) other = others.next();
    }
    for (; !other.done; other = others.next()) yield [undefined, other.value];
  } finally {
    others.return?.();
  }
}

/** The refs of `source` that `other` lacks or has with another value, each with what `other` has. */
export function* differingRefs(
  source: TolerantReader,
  other: TolerantReader,
): Generator<[StoredRef, StoredRef | undefined]> {
  for (const [ref, counterpart] of pairByName(source.refs(), other.refs())) {
    // Nothing shows that two broken refs are the same.
    if (ref !== undefined && (ref.kind === 'broken' || !haveSameValue(ref, counterpart))) yield [ref, counterpart];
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
