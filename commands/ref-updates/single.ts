// One update from the command line, for `update-ref` and `refs create`, `update` and `delete`.
import type { Bytes } from '../../src/base/bytes';
import type { RefStore } from '../../src/refs/ref-store';
import { applyUpdates } from '../../src/refs/transaction/transaction';
import { ABSENT, type RefValue, valueOfId } from '../../src/refs/transaction/update';
import type { OptionDeclarations } from '../cli/command';
import type { Context } from '../cli/context';
import { fatal } from '../cli/failures';
import { statusOf, withPrefix } from './failures';
import type { UpdateSettings } from './update-parser';
import { resolveValue } from './values';

export const UPDATE_OPTIONS = {
  message: { long: 'message', kind: 'string', valueName: 'reason', help: 'the message for the reflog' },
  noDeref: { long: 'no-deref', kind: 'flag', help: 'change a symbolic ref itself, not the ref it leads to' },
  createReflog: { long: 'create-reflog', kind: 'flag', help: 'start a reflog where the settings would not' },
} as const satisfies OptionDeclarations;

export function refuseEmptyMessage(
  message: Bytes | undefined,
  complaint = 'refusing to perform update with empty message',
): void {
  if (message === '') fatal(complaint);
}

export function newValueOf(store: RefStore, text: Bytes): RefValue {
  return valueOfId(
    resolveValue(store, text, () => `${text}: not a valid SHA1`),
    store.repository.hash.nullId,
  );
}

export function oldValueOf(store: RefStore, text: Bytes | undefined): RefValue | undefined {
  if (text === undefined) return undefined;
  if (text === '') return ABSENT;
  return valueOfId(
    resolveValue(store, text, () => `${text}: not a valid old SHA1`),
    store.repository.hash.nullId,
  );
}

export async function updateOne(
  context: Context,
  name: Bytes,
  newValue: RefValue,
  expected: RefValue | undefined,
  settings: UpdateSettings,
): Promise<number> {
  const { noDeref, message, createReflog } = settings;
  const update = { name, newValue, expected, noDeref, message, createReflog };
  await withPrefix(`update_ref failed for ref '${name}': `, () => applyUpdates(context.store(), [update]));
  return 0;
}

/** Here an old value of zero means "any", as scripts have long relied on. */
export function deleteOne(
  context: Context,
  name: Bytes,
  old: RefValue | undefined,
  { noDeref, message }: UpdateSettings,
): Promise<number> {
  const expected = old?.kind === 'absent' ? undefined : old;
  return statusOf(context, () =>
    applyUpdates(context.store(), [{ name, newValue: ABSENT, expected, noDeref, message }]),
  );
}
