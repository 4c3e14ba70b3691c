// The arguments that the commands on saved stores share.
import type { Bytes } from '../../src/base/bytes';
import type { RefStore } from '../../src/refs/ref-store';
import { pathFrom } from '../../src/os/paths';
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
