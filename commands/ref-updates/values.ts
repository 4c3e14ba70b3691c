import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { type ObjectId, parseObjectId } from '../../src/base/object-id';
import type { RefStore } from '../../src/refs/ref-store';
import { DamagedStackError } from '../../src/formats/reftable/table/errors';
import { resolveRevision } from '../../src/revisions/resolve';
import { fatal } from '../cli/failures';

/** A full id stands for itself, without a look at whether a ref has that name too. */
export function resolveValue(store: RefStore, text: Bytes, complaint: () => Bytes): ObjectId {
  try {
    const oid = parseObjectId(text, store.repository.hash);
    return oid ?? resolveRevision(store, text, { skipAmbiguityCheck: true }) ?? fatal(complaint());
  } catch (error) {
    // To git, a stack that it cannot read has no such name.
    if (!(error instanceof DamagedStackError)) throw error;
    throw new RefstoreError(error.code, complaint(), { hint: error.message, cause: error });
  }
}
