// Reads a copy back, by listings and by lookups, and fails unless it is what it should be.
import type { Bytes } from '../base/bytes';
import { cursorOver, mapCursor } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import type { RefBackend } from '../refs/backend';
import { haveSameValue, type StoreChanges } from '../refs/migration/changes';
import type { FrozenStore } from '../refs/migration/frozen-store';
import { ALL_NAMES } from '../refs/name-range';
import type { ReflogEntry, SoundRef, StoredRef } from '../refs/ref';
import type { RefName } from '../refs/ref-name';
import { EntryComparer, refDifferences, reflogDifferences, type ReflogReader } from './compare';
import type { Translation } from './translation';

/** One ref in this many is also looked up, which tries the copy's index all along its length. */
const LOOKUP_INTERVAL = 4096;

function mismatch(noun: 'ref' | 'reflog', name: Bytes): RefstoreError {
  const message = `the new store does not match the old one at the ${noun} '${name}'; nothing has been changed`;
  return new RefstoreError('REJECTED', message);
}

/** A copy need not say what a tag leads to, but must not say it wrongly. */
function isFaithful(expected: StoredRef, actual: StoredRef | undefined): boolean {
  if (expected.kind !== 'direct' || actual?.kind !== 'direct') return haveSameValue(expected, actual);
  return expected.oid === actual.oid && (actual.peeled === undefined || actual.peeled === expected.peeled);
}

/**
 * Compares every ref, and every reflog as a lookup by its name finds it.
 * `translation` is the one that made the copy. `onItem` is called for each ref and entry.
 */
export async function proveCopy(
  source: FrozenStore,
  copy: RefBackend,
  translation: Translation,
  onItem?: () => void,
): Promise<void> {
  const sample: Bytes[] = [];
  let count = 0;
  const expectedRefs = mapCursor(source.refs(), (ref) => {
    if (count++ % LOOKUP_INTERVAL === 0) sample.push(ref.name);
    onItem?.();
    return translation.ref(ref as SoundRef);
  });
  for await (const { name, before, after } of refDifferences(expectedRefs, copy.refs(ALL_NAMES), isFaithful)) {
    const needsLookup = before !== undefined && after === undefined && !translation.rules.isListed(name);
    if (!needsLookup || !isFaithful(before, copy.read(name as RefName))) throw mismatch('ref', name);
  }
  proveLookups(source, copy, sample);

  const counted = (entry: ReflogEntry): ReflogEntry => {
    onItem?.();
    return entry;
  };
  const expectedReflogs: ReflogReader = {
    reflogNames: () => source.reflogNames(),
    reflog(name, order) {
      const entries = source.reflog(name, order);
      return mapCursor(translation.changedReflogs.has(name) ? translation.entries(name, entries) : entries, counted);
    },
  };
  for await (const { name, kind } of reflogDifferences(expectedReflogs, copy)) {
    if (kind !== 'changed' || !source.hasLostTrackOf(name)) throw mismatch('reflog', name);
  }
}

/** A lookup of each name must find in the copy what it finds in the source, or nothing in both. */
export function proveLookups(source: FrozenStore, copy: RefBackend, names: Iterable<Bytes>): void {
  for (const name of names) {
    if (!haveSameValue(source.read(name), copy.read(name as RefName))) throw mismatch('ref', name);
  }
}

/** For changes that are translated already, and have just been applied to the copy. */
export async function proveChanges({ refs, reflogs }: StoreChanges, copy: RefBackend): Promise<void> {
  for (const { name, after } of refs) {
    if (!haveSameValue(after, copy.read(name as RefName))) throw mismatch('ref', name);
  }
  const comparer = new EntryComparer();
  for (const change of reflogs) {
    const name = change.name as RefName;
    if (copy.hasReflog(name) !== (change.kind !== 'delete')) throw mismatch('reflog', name);
    if (change.kind === 'delete') continue;
    const expected = cursorOver(change.entries.toReversed());
    const isRight = await comparer.matches(expected, copy.reflog(name, 'newest-first'), change.kind === 'replace');
    if (!isRight) throw mismatch('reflog', name);
  }
}
