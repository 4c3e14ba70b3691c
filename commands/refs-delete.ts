import { defineCommand } from './cli/command';
import { UsageError } from './cli/failures';
import { UPDATE_OPTIONS, deleteOne, oldValueOf, refuseEmptyMessage } from './ref-updates/single';

export default defineCommand({
  name: 'refs delete',
  summary: 'delete a ref, optionally only if it has a given value',
  usage: ['[--message=<reason>] [--no-deref] <ref> [<old-value>]'],
  options: { message: UPDATE_OPTIONS.message, noDeref: UPDATE_OPTIONS.noDeref },
  operands: 'refs',
  run({ options, operands }, context) {
    const store = context.store();
    if (operands.length < 1 || operands.length > 2) {
      throw new UsageError('delete requires a reference name and an optional old value');
    }
    refuseEmptyMessage(options.message);
    return deleteOne(context, operands[0], oldValueOf(store, operands[1]), options);
  },
});
