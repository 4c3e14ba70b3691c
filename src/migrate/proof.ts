// Reads a new store back and compares it with what it should hold.
import type { Bytes } from '../base/bytes';
import { type Cursor, cursorOver, drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import { Pacer, nextTurn } from '../os/pacing';
import type { RefBackend } from '../refs/backend';
import { ALL_NAMES } from '../refs/name-range';
import type { ReflogEntry, SoundRef, StoredRef } from '../refs/ref';
import type { RefName } from '../refs/ref-name';
import type { NewStore } from './roles';
import { type StoreChanges, type StoreSnapshot, haveSameValue, isSameEntry } from './snapshot';
import type { Translation } from './translation';

function mismatch(noun: 'ref' | 'reflog', name: Bytes): RefstoreError {
  const message = `the new store does not match the old one at the ${noun} '${name}'; nothing has been changed`;
  return new RefstoreError('REJECTED', message);
}

function isSameRef(expected: StoredRef, actual: StoredRef | undefined): boolean {
  if (expected.kind !== 'direct' || actual?.kind !== 'direct')
    return expected.name === actual?.name && haveSameValue(expected, actual);
  const isPeeledAlike = actual.peeled === undefined || actual.peeled === expected.peeled;
  return expected.name === actual.name && expected.oid === actual.oid && isPeeledAlike;
}

export class Proof {
  private readonly pacer = new Pacer();

  constructor(
    private readonly backend: RefBackend,
    private readonly newStore: NewStore,
    private readonly translation: Translation,
  ) {}

  async compareAll(snapshot: StoreSnapshot): Promise<void> {
    await this.compareRefs(snapshot);
    const names = this.backend.reflogNames();
    try {
      for (const name of snapshot.reflogNames()) {
        if (names.next() !== name) throw mismatch('reflog', name);
        const expected = this.translation.entries(name, snapshot.reflog(name, 'newest-first'));
        if (!(await this.hasEntries(name, expected, true)) && !snapshot.hasLostTrackOf(name))
          throw mismatch('reflog', name);
      }
      const extra = names.next();
      if (extra !== undefined) throw mismatch('reflog', extra);
    } finally {
      names.close();
    }
  }

  /** `changes` are translated already. */
  async compareChanges({ refs, reflogs }: StoreChanges): Promise<void> {
    for (const { name, after } of refs) {
      if (!haveSameValue(after, this.backend.read(name as RefName))) throw mismatch('ref', name);
    }
    for (const change of reflogs) {
      const { name, kind } = change;
      const isRight =
        kind === 'delete'
          ? !this.backend.hasReflog(name as RefName)
          : this.backend.hasReflog(name as RefName) &&
            (await this.hasEntries(name, cursorOver(change.entries.toReversed()), kind === 'replace'));
      if (!isRight) throw mismatch('reflog', name);
    }
  }

  private async compareRefs(snapshot: StoreSnapshot): Promise<void> {
    const expected = snapshot.refs();
    const actual = this.backend.refs(ALL_NAMES);
    try {
      let next = actual.next();
      for (let ref = expected.next(); ref !== undefined; ref = expected.next()) {
        const wanted = this.translation.ref(ref as SoundRef);
        if (isSameRef(wanted, next)) next = actual.next();
        else if (this.newStore.isListed(ref.name) || !isSameRef(wanted, this.backend.read(ref.name as RefName))) {
          throw mismatch('ref', ref.name);
        }
        if (this.pacer.isDue()) await nextTurn();
      }
      if (next !== undefined) throw mismatch('ref', next.name);
    } finally {
      expected.close();
      actual.close();
    }
  }

  /** Whether the reflog's newest entries are `expected`; if `isWhole`, also that it has no others. */
  private async hasEntries(name: Bytes, expected: Cursor<ReflogEntry>, isWhole: boolean): Promise<boolean> {
    const actual = this.backend.reflog(name as RefName, 'newest-first');
    try {
      for (const entry of drain(expected)) {
        const found = actual.next();
        if (found === undefined || !isSameEntry(entry, found)) return false;
        if (this.pacer.isDue()) await nextTurn();
      }
      return !isWhole || actual.next() === undefined;
    } finally {
      actual.close();
    }
  }
}
