import type { Bytes } from '../../src/io/bytes';
import { type ObjectId, parseObjectId } from '../../src/io/object-id';
import type { RefStore } from '../../src/refs/ref-store';
import { resolveRevision } from '../../src/revisions/resolve';

/** A full id stands for itself, without a look at whether a ref has that name too. */
export function resolveValue(store: RefStore, text: Bytes): ObjectId | undefined {
  return parseObjectId(text, store.repository.hash) ?? resolveRevision(store, text, { skipAmbiguityCheck: true });
}
