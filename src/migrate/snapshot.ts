import type { Bytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import type { ReflogEntry, ReflogOrder, StoredRef } from '../refs/ref';

export interface RefChange {
  readonly name: Bytes;
  readonly before: StoredRef | undefined;
  readonly after: StoredRef | undefined;
}

/** Entries are oldest first. A new reflog counts as replaced. */
export type ReflogChange =
  | { readonly kind: 'append' | 'replace'; readonly name: Bytes; readonly entries: readonly ReflogEntry[] }
  | { readonly kind: 'delete'; readonly name: Bytes };

export interface StoreChanges {
  readonly refs: readonly RefChange[];
  readonly reflogs: readonly ReflogChange[];
}

/** One store as it was at one moment, however others write to it afterwards. */
export interface StoreSnapshot {
  read(name: Bytes): StoredRef | undefined;
  /** In name order, with root refs and broken ones. */
  refs(): Cursor<StoredRef>;

  /** In name order, also those with a forbidden name. */
  reflogNames(): Iterable<Bytes>;
  reflog(name: Bytes, order: ReflogOrder): Cursor<ReflogEntry>;
  /** The number of entries in the longest reflog, or more. */
  readonly longestReflog: number;
  /** A format that cannot freeze a reflog says here that it has been rewritten. The next snapshot then replaces it. */
  hasLostTrackOf(name: Bytes): boolean;
  /** What is on disk, means nothing to git, and is left behind. Complete once every reflog has been read. */
  omissions(): Bytes[];

  /** A later snapshot of the same store. */
  refresh(): this;
  /** Whether `changesSince` would have to read far more than the changes. */
  isFarFrom(older: this): boolean;
  changesSince(older: this): StoreChanges;
  close(): void;
}

export function haveSameValue(a: StoredRef | undefined, b: StoredRef | undefined): boolean {
  if (a?.kind === 'direct') return b?.kind === 'direct' && a.oid === b.oid;
  if (a?.kind === 'symbolic') return b?.kind === 'symbolic' && a.target === b.target;
  return a?.kind === b?.kind;
}

export function isSameEntry(a: ReflogEntry, b: ReflogEntry): boolean {
  const isSameMove = a.oldOid === b.oldOid && a.newOid === b.newOid;
  const isSamePerson = a.name === b.name && a.email === b.email;
  return isSameMove && isSamePerson && a.time === b.time && a.zone === b.zone && a.message === b.message;
}

/** Those of `suspects` that did change. */
export function refChangesAmong(suspects: Iterable<Bytes>, older: StoreSnapshot, newer: StoreSnapshot): RefChange[] {
  return [...new Set(suspects)]
    .sort()
    .map((name) => ({ name, before: older.read(name), after: newer.read(name) }))
    .filter(({ before, after }) => !haveSameValue(before, after));
}

/** Walks two ordered streams side by side, and yields the items that only one has or that differ. */
export function* differences<T>(
  older: Pick<Cursor<T>, 'next'>,
  newer: Pick<Cursor<T>, 'next'>,
  compare: (a: T, b: T) => number,
  isSame: (a: T, b: T) => boolean,
): Generator<{ readonly item: T; readonly isAdded: boolean }> {
  let a = older.next();
  let b = newer.next();
  while (a !== undefined || b !== undefined) {
    const order = a === undefined ? 1 : b === undefined ? -1 : compare(a, b);
    if (order !== 0 || !isSame(a!, b!)) yield { item: order < 0 ? a! : b!, isAdded: order > 0 };
    if (order <= 0) a = older.next();
    if (order >= 0) b = newer.next();
  }
}
