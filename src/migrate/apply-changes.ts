import type { BackendTransaction } from '../refs/backend';
import type { StoreChanges } from '../refs/migration/changes';
import type { SoundRef } from '../refs/ref';
import type { RefName } from '../refs/ref-name';

/** Commits and releases the transaction. The changes have sound names and values. */
export async function applyChanges(transaction: BackendTransaction, { refs, reflogs }: StoreChanges): Promise<void> {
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
