import { ABSENT } from '../src/refs/transaction/update';
import { defineCommand } from './cli/command';
import { UsageError, fatal } from './cli/failures';
import { UPDATE_OPTIONS, newValueOf, refuseEmptyMessage, updateOne } from './ref-updates/single';

export default defineCommand({
  name: 'refs create',
  summary: 'create a ref that does not exist yet',
  usage: ['[--message=<reason>] [--no-deref] [--create-reflog] <ref> <new-value>'],
  options: UPDATE_OPTIONS,
  operands: 'refs',
  run({ options, operands }, context) {
    const store = context.store();
    if (operands.length !== 2) throw new UsageError('create requires a reference name and a value');
    refuseEmptyMessage(options.message);
    const value = newValueOf(store, operands[1]);
    if (value.kind === 'absent') fatal('cannot create reference with null new object ID');
    return updateOne(context, operands[0], value, ABSENT, options);
  },
});
