import { type Bytes, detach } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import type { ReflogEntry, StoredRef } from '../ref';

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
