import { ABSENT } from '../src/refs/transaction/update';
import { defineCommand } from './cli/command';
import { fatal, usageSentence } from './cli/failures';
import { refuseEmptyMessage, UPDATE_OPTIONS } from './ref-updates/options';
import { updateOneWithStatus } from './ref-updates/single-update';
import { resolveValue } from './ref-updates/values';

export default defineCommand({
  name: 'refs create',
  summary: 'create a ref that does not exist yet',
  usage: ['[--message=<reason>] [--no-deref] [--create-reflog] <ref> <new-value>'],
  options: UPDATE_OPTIONS,
  operands: 'refs',
  run({ options, operands }, context) {
    const store = context.store();
    if (operands.length !== 2) throw usageSentence('create requires reference name and an object ID');
    refuseEmptyMessage(options.message);
    const [name, value] = operands;
    const newValue = resolveValue(store, value, () => `invalid object ID: '${value}'`);
    if (newValue.kind === 'absent') fatal('cannot create reference with null new object ID');
    return updateOneWithStatus(context, { name, newValue, expected: ABSENT }, options);
  },
});
