// Compares any two stores as streams, in name order, and lets the event loop turn meanwhile.
import type { Bytes } from '../base/bytes';
import { type Cursor, drain } from '../base/cursor';
import { nextTurn } from '../os/pacing';
import { type StoredRefChange, byName, differences, haveSameValue, isSameEntry } from '../refs/migration/changes';
import type { ReflogEntry, ReflogOrder, StoredRef } from '../refs/ref';

/** A `RefStore`, a backend and a frozen store all have these. */
export interface ReflogReader {
  reflogNames(): Cursor<Bytes>;
  reflog(name: Bytes, order: ReflogOrder): Cursor<ReflogEntry>;
}

export interface ReflogDifference {
  readonly name: Bytes;
  readonly kind: 'added' | 'removed' | 'changed';
}

const ENTRIES_PER_TURN = 1 << 13;

/** The refs that only one side has, or that differ. It closes both cursors. */
export async function* refDifferences(
  older: Cursor<StoredRef>,
  newer: Cursor<StoredRef>,
  isSame: (before: StoredRef, after: StoredRef) => boolean = haveSameValue,
): AsyncGenerator<StoredRefChange> {
  try {
    for (const batch of differences(older, newer, byName, isSame)) {
      for (const { before, after } of batch) yield { name: (after ?? before)!.name, before, after };
      await nextTurn();
    }
  } finally {
    older.close();
    newer.close();
  }
}

/** Compares reflogs entry by entry. It counts across them, so that many short ones take turns too. */
export class EntryComparer {
  private steps = 0;

  /** Whether `actual` starts with all of `expected`; if `isWhole`, also that it has no more. It closes both. */
  async matches(expected: Cursor<ReflogEntry>, actual: Cursor<ReflogEntry>, isWhole = true): Promise<boolean> {
    try {
      for (;;) {
        if (++this.steps % ENTRIES_PER_TURN === 0) await nextTurn();
        const entry = expected.next();
        if (entry === undefined) return !isWhole || actual.next() === undefined;
        const found = actual.next();
        if (found === undefined || !isSameEntry(entry, found)) return false;
      }
    } finally {
      expected.close();
      actual.close();
    }
  }
}

/** The reflogs that only one side has, or whose entries differ. */
export async function* reflogDifferences(older: ReflogReader, newer: ReflogReader): AsyncGenerator<ReflogDifference> {
  const comparer = new EntryComparer();
  const newerNames = newer.reflogNames();
  try {
    let other = newerNames.next();
    for (const name of drain(older.reflogNames())) {
      for (; other !== undefined && other < name; other = newerNames.next()) yield { name: other, kind: 'added' };
      if (other !== name) {
        yield { name, kind: 'removed' };
        continue;
      }
      const isSame = await comparer.matches(older.reflog(name, 'newest-first'), newer.reflog(name, 'newest-first'));
      if (!isSame) yield { name, kind: 'changed' };
      other = newerNames.next();
    }
    for (; other !== undefined; other = newerNames.next()) yield { name: other, kind: 'added' };
  } finally {
    newerNames.close();
  }
}
