// One update from the command line, for `update-ref` and `refs create`, `update`, `delete`, `rename` and `copy`.
import type { Bytes } from '../../src/base/bytes';
import { isUnlistedName, likelyFullName } from '../../src/refs/name-lookup';
import type { RefStore } from '../../src/refs/ref-store';
import { applyUpdates } from '../../src/refs/transaction/transaction';
import { ABSENT, type RefUpdate, type UpdateValue } from '../../src/refs/transaction/update';
import type { Context } from '../cli/context';
import { statusOf, withPrefix } from './failures';
import type { UpdateSettings } from './options';

type Change = Pick<RefUpdate, 'name' | 'newValue' | 'expected'>;

/** A failure is fatal, as in `update-ref`. */
export function updateOne(store: RefStore, change: Change, settings: UpdateSettings): Promise<void> {
  const { noDeref, message, createReflog } = settings;
  const update = { ...change, noDeref, message, createReflog };
  return withPrefix(`update_ref failed for ref '${change.name}': `, () => applyUpdates(store, [update]));
}

/** A failure is an `error:` line and status 1, as in `refs create` and `refs update`. */
export function updateOneWithStatus(context: Context, change: Change, settings: UpdateSettings): Promise<number> {
  return statusOf(context, async () => {
    await updateOne(context.store(), change, settings);
    if (change.newValue?.kind === 'direct') warnIfUnlisted(context, change.name);
  });
}

export function deleteOne(
  context: Context,
  name: Bytes,
  expected: UpdateValue | undefined,
  { noDeref, message }: UpdateSettings,
): Promise<number> {
  return statusOf(context, () =>
    applyUpdates(context.store(), [{ name, newValue: ABSENT, expected, noDeref, message }]),
  );
}

/** `source` is the ref that `name` was copied from, if any. */
export function warnIfUnlisted({ reporter }: Context, name: Bytes, source?: Bytes): void {
  if (!isUnlistedName(name)) return;
  const fullName = likelyFullName(name, source);
  reporter.warning(`'${name}' is outside refs/, so no listing will show it; did you mean '${fullName}'?`);
}
