import type { RefStore } from '../../src/refs/ref-store';
import type { Move } from '../../src/refs/rename';
import { type Command, defineCommand } from '../cli/command';
import { UsageError } from '../cli/failures';
import { statusOf } from './failures';
import { UPDATE_OPTIONS, refuseEmptyMessage } from './single';

const OPTIONS = { message: UPDATE_OPTIONS.message };

/** `refs rename` and `refs copy` differ only in what becomes of the old name. */
export function defineMoveCommand(
  verb: 'rename' | 'copy',
  summary: string,
  move: (store: RefStore, move: Move) => Promise<void>,
): Command<typeof OPTIONS> {
  return defineCommand({
    name: `refs ${verb}`,
    summary,
    usage: ['[--message=<reason>] <old-ref> <new-ref>'],
    options: OPTIONS,
    operands: 'refs',
    run({ options: { message }, operands }, context) {
      const store = context.store();
      if (operands.length !== 2) throw new UsageError(`${verb} requires an old and a new reference name`);
      refuseEmptyMessage(message);
      return statusOf(context, () => move(store, { from: operands[0], to: operands[1], message }));
    },
  });
}
