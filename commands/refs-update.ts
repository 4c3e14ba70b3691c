import { defineCommand } from './cli/command';
import { usageSentence } from './cli/failures';
import { refuseEmptyMessage, UPDATE_OPTIONS } from './ref-updates/options';
import { updateOneWithStatus } from './ref-updates/single-update';
import { resolveValue } from './ref-updates/values';

export default defineCommand({
  name: 'refs update',
  summary: 'set a ref, optionally only if it has a given value',
  usage: ['[--message=<reason>] [--no-deref] [--create-reflog] <ref> <new-value> [<old-value>]'],
  options: UPDATE_OPTIONS,
  operands: 'refs',
  run({ options, operands }, context) {
    const store = context.store();
    if (operands.length < 2 || operands.length > 3) {
      throw usageSentence('update requires reference name, new value and an optional old value');
    }
    refuseEmptyMessage(options.message);
    const [name, value, old] = operands;
    const newValue = resolveValue(store, value, () => `invalid new object ID: '${value}'`);
    const expected = old === undefined ? undefined : resolveValue(store, old, () => `invalid old object ID: '${old}'`);
    return updateOneWithStatus(context, { name, newValue, expected }, options);
  },
});
