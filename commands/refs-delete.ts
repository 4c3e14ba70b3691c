import { defineCommand } from './cli/command';
import { fatal, usageSentence } from './cli/failures';
import { refuseEmptyMessage, UPDATE_OPTIONS } from './ref-updates/options';
import { deleteOne } from './ref-updates/single-update';
import { resolveValue } from './ref-updates/values';

export default defineCommand({
  name: 'refs delete',
  summary: 'delete a ref, optionally only if it has a given value',
  usage: ['[--message=<reason>] [--no-deref] <ref> [<old-value>]'],
  options: { message: UPDATE_OPTIONS.message, noDeref: UPDATE_OPTIONS.noDeref },
  operands: 'refs',
  run({ options, operands }, context) {
    const store = context.store();
    if (operands.length < 1 || operands.length > 2) {
      throw usageSentence('delete requires reference name and an optional old object ID');
    }
    refuseEmptyMessage(options.message);
    const [name, old] = operands;
    const expected = old === undefined ? undefined : resolveValue(store, old, () => `invalid old object ID: '${old}'`);
    if (expected?.kind === 'absent') fatal('cannot delete reference with null old object ID');
    return deleteOne(context, name, expected, options);
  },
});
