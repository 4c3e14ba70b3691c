import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { parseObjectId } from '../../src/base/object-id';
import { REPAIR_ADVICE } from '../../src/refs/damage-hints';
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
    const hint = error.code === 'DAMAGED_STORE' ? `${error.message}\n${REPAIR_ADVICE}.` : error.message;
    throw new RefstoreError(error.code, complaint(), { hint, cause: error });
  }
}
