import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { parseObjectId } from '../../src/base/object-id';
import type { RefStore } from '../../src/refs/ref-store';
import { type UpdateValue, valueOfId } from '../../src/refs/transaction/update';
import { resolveRevision } from '../../src/revisions/resolve';
import { fatal } from '../cli/failures';

/**
 * The value that a revision names, or a fatal error that says `complaint`. The all-zero id means "no ref".
 * A full id stands for itself, without a look at whether a ref has that name too.
 */
export function resolveValue(store: RefStore, text: Bytes, complaint: () => Bytes): UpdateValue {
  const { hash } = store.repository;
  try {
    const oid = parseObjectId(text, hash) ?? resolveRevision(store, text, { skipAmbiguityCheck: true });
    return valueOfId(oid ?? fatal(complaint()), hash.nullId);
  } catch (error) {
    const isDamage = error instanceof RefstoreError && error.code === 'DAMAGED_STORE';
    if (!isDamage || !store.format.quirks.findsNoNameInDamagedStore) throw error;
    throw new RefstoreError(error.code, complaint(), { hint: error.message, cause: error });
  }
}
