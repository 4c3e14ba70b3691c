import type { Bytes } from '../../src/base/bytes';
import type { RefUpdate } from '../../src/refs/transaction/update';
import type { OptionDeclarations } from '../cli/command';
import { fatal } from '../cli/failures';

/** The options that the commands which write refs share. */
export const UPDATE_OPTIONS = {
  message: { long: 'message', kind: 'string', valueName: 'reason', help: 'the message for the reflog' },
  noDeref: { long: 'no-deref', kind: 'flag', help: 'change a symbolic ref itself, not the ref it leads to' },
  createReflog: { long: 'create-reflog', kind: 'flag', help: 'start a reflog where the settings would not' },
} as const satisfies OptionDeclarations;

/** What those options mean for each update. */
export type UpdateSettings = Pick<RefUpdate, 'noDeref' | 'message' | 'createReflog'>;

export function refuseEmptyMessage(message: Bytes | undefined): void {
  if (message === '') fatal('refusing to perform update with empty message');
}
