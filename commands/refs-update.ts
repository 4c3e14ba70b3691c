import { defineCommand } from './cli/command';
import { UsageError } from './cli/failures';
import { UPDATE_OPTIONS, newValueOf, oldValueOf, refuseEmptyMessage, updateOne } from './ref-updates/single';

export default defineCommand({
  name: 'refs update',
  summary: 'set a ref, optionally only if it has a given value',
  usage: ['[--message=<reason>] [--no-deref] [--create-reflog] <ref> <new-value> [<old-value>]'],
  options: UPDATE_OPTIONS,
  operands: 'refs',
  run({ options, operands }, context) {
    const store = context.store();
    if (operands.length < 2 || operands.length > 3) {
      throw new UsageError('update requires a reference name, a new value and an optional old value');
    }
    refuseEmptyMessage(options.message);
    const [name, value, old] = operands;
    return updateOne(context, name, newValueOf(store, value), oldValueOf(store, old), options);
  },
});
