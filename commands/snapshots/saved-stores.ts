// What the commands on saved stores share: their arguments, and the line for one ref's change.
import type { Bytes } from '../../src/base/bytes';
import { pathFrom } from '../../src/os/paths';
import type { StoredRef } from '../../src/refs/ref';
import type { RefStore } from '../../src/refs/ref-store';
import { openSavedStore } from '../../src/snapshots/saved-store';
import type { Context } from '../cli/context';
import { UsageError } from '../cli/failures';

export const EXCLUDE_OPTION = {
  long: 'exclude',
  kind: 'list',
  valueName: 'pattern',
  values: 'refs',
  help: 'leave out the refs that match; may be repeated',
} as const;

/** Opens the `<store>` that the user has named, for the time of `use`. */
export async function withSavedStore<T>(
  path: Bytes | undefined,
  context: Context,
  use: (saved: RefStore) => T | Promise<T>,
): Promise<T> {
  if (!path) throw new UsageError("need a snapshot, a migration's backup or another repository");
  const saved = openSavedStore(pathFrom(context.cwd, path), context.store().repository);
  try {
    return await use(saved);
  } finally {
    saved.close();
  }
}

/** One word: an id, `ref:<target>` as git's hooks write it, or `broken`. Null for no ref. */
export function valueWord(ref: StoredRef | undefined): Bytes | null {
  if (ref === undefined) return null;
  return ref.kind === 'direct' ? ref.oid : ref.kind === 'symbolic' ? `ref:${ref.target}` : 'broken';
}

/** The words that are there, as one line. Only a broken ref can bring a control character. */
export function lineOf(...words: readonly (Bytes | null)[]): Bytes {
  const line = words.filter((word) => word !== null).join(' ');
  return `${line.replace(/[\x00-\x1f\x7f]/g, '?')}\n`;
}
