// How one state of a store differs from another.
import type { Bytes } from '../../base/bytes';
import type { Cursor } from '../../base/cursor';
import type { ReflogEntry, StoredRef } from '../ref';

export interface StoredRefChange {
  readonly name: Bytes;
  readonly before: StoredRef | undefined;
  readonly after: StoredRef | undefined;
}

/** Entries are oldest first. A new reflog counts as replaced. */
export type ReflogChange =
  | { readonly kind: 'append' | 'replace'; readonly name: Bytes; readonly entries: readonly ReflogEntry[] }
  | { readonly kind: 'delete'; readonly name: Bytes };

export interface StoreChanges {
  readonly refs: readonly StoredRefChange[];
  readonly reflogs: readonly ReflogChange[];
}

export function countChanges({ refs, reflogs }: StoreChanges): number {
  return refs.length + reflogs.length;
}

export function haveSameValue(a: StoredRef | undefined, b: StoredRef | undefined): boolean {
  if (a?.kind === 'direct') return b?.kind === 'direct' && a.oid === b.oid;
  if (a?.kind === 'symbolic') return b?.kind === 'symbolic' && a.target === b.target;
  return a?.kind === b?.kind;
}

/** Whether two entries are the same but for their messages. */
export function isSameUpdate(a: ReflogEntry, b: ReflogEntry): boolean {
  const isSameMove = a.oldOid === b.oldOid && a.newOid === b.newOid;
  const isSameTime = a.time === b.time && a.exactTime === b.exactTime && a.zone === b.zone;
  return isSameMove && isSameTime && a.name === b.name && a.email === b.email;
}

export function isSameEntry(a: ReflogEntry, b: ReflogEntry): boolean {
  return isSameUpdate(a, b) && a.message === b.message;
}

export function byName(a: { readonly name: Bytes }, b: { readonly name: Bytes }): number {
  return a.name === b.name ? 0 : a.name < b.name ? -1 : 1;
}

/** Those of `suspects` that did change, in name order. */
export function refChangesAmong(
  suspects: Iterable<Bytes>,
  older: { read(name: Bytes): StoredRef | undefined },
  newer: typeof older,
): StoredRefChange[] {
  return [...new Set(suspects)]
    .sort()
    .map((name) => ({ name, before: older.read(name), after: newer.read(name) }))
    .filter(({ before, after }) => !haveSameValue(before, after));
}

/** An item that only one of two streams has, or that both have in different forms. */
export interface Difference<T> {
  readonly before: T | undefined;
  readonly after: T | undefined;
}

/** How many items make a batch. Between two batches, a caller can let the event loop turn. */
const BATCH_STEPS = 8192;

/** Walks two ordered streams side by side, and yields their differences in batches, of which some are empty. */
export function* differences<T>(
  older: Pick<Cursor<T>, 'next'>,
  newer: Pick<Cursor<T>, 'next'>,
  compare: (a: T, b: T) => number,
  isSame: (a: T, b: T) => boolean,
): Generator<Difference<T>[]> {
  let a = older.next();
  let b = newer.next();
  while (a !== undefined || b !== undefined) {
    const batch: Difference<T>[] = [];
    for (let step = 0; step < BATCH_STEPS && (a !== undefined || b !== undefined); step++) {
      const order = a === undefined ? 1 : b === undefined ? -1 : compare(a, b);
      if (order !== 0 || !isSame(a!, b!))
        batch.push({ before: order > 0 ? undefined : a, after: order < 0 ? undefined : b });
      if (order <= 0) a = older.next();
      if (order >= 0) b = newer.next();
    }
    yield batch;
  }
}
