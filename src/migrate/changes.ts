// Carries changes from the old store over to the new one.
import { cursorOver, drain } from '../base/cursor';
import type { BackendTransaction } from '../refs/backend';
import type { SoundRef } from '../refs/ref';
import type { RefName } from '../refs/ref-name';
import type { StoreChanges } from './snapshot';
import type { Translation } from './translation';

export function countChanges({ refs, reflogs }: StoreChanges): number {
  return refs.length + reflogs.length;
}

export function translateReflogs({ refs, reflogs }: StoreChanges, translation: Translation): StoreChanges {
  const translated = reflogs.map((change) =>
    change.kind === 'delete'
      ? change
      : { ...change, entries: [...drain(translation.entries(change.name, cursorOver(change.entries)))] },
  );
  return { refs, reflogs: translated.filter((change) => change.kind !== 'append' || change.entries.length > 0) };
}

/** Removals come first, since a name that is gone may have been in the way of a new one. */
export function inTwoRounds({ refs, reflogs }: StoreChanges): StoreChanges[] {
  return [true, false].map((isRemoval) => ({
    refs: refs.filter(({ after }) => (after === undefined) === isRemoval),
    reflogs: reflogs.filter(({ kind }) => (kind === 'delete') === isRemoval),
  }));
}

/** Commits and releases the transaction. The changes have sound names and values. */
export async function commitChanges(transaction: BackendTransaction, { refs, reflogs }: StoreChanges): Promise<void> {
  try {
    for (const { name, after } of refs) {
      await transaction.lock(name as RefName);
      if (after === undefined) transaction.deleteRef(name as RefName);
      else transaction.setRef(name as RefName, after as SoundRef);
    }
    for (const change of reflogs) {
      const name = change.name as RefName;
      await transaction.lock(name);
      if (change.kind === 'delete') transaction.deleteReflog(name);
      else if (change.kind === 'replace') transaction.replaceReflog(name, change.entries);
      else for (const entry of change.entries) transaction.appendReflog(name, entry, { isVerbatim: true });
    }
    await transaction.prepare();
    await transaction.commit();
  } finally {
    transaction.release();
  }
}
