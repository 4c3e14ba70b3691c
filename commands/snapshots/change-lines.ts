// How `refs diff` and `refs restore` show one ref's change.
import type { Bytes } from '../../src/base/bytes';
import type { StoredRef } from '../../src/refs/ref';

/** One word: an id, `ref:<target>` as git's hooks write it, or `broken`. Null for no ref. */
export function valueWord(ref: StoredRef | undefined): Bytes | null {
  if (ref === undefined) return null;
  return ref.kind === 'direct' ? ref.oid : ref.kind === 'symbolic' ? `ref:${ref.target}` : 'broken';
}

/** The words that are there, as one line. Only a broken ref can bring a control character. */
export function lineOf(...words: readonly (Bytes | null)[]): Bytes {
  return `${words
    .filter((word) => word !== null)
    .join(' ')
    .replace(/[\x00-\x1f\x7f]/g, '?')}\n`;
}
