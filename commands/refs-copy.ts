import { copyRef } from '../src/refs/rename';
import { defineCommand } from './cli/command';
import { usageSentence } from './cli/failures';
import { statusOf } from './ref-updates/failures';
import { refuseEmptyMessage, UPDATE_OPTIONS } from './ref-updates/options';
import { warnIfUnlisted } from './ref-updates/single-update';

export default defineCommand({
  name: 'refs copy',
  summary: 'copy a ref and its reflog to a new name',
  usage: ['[--message=<reason>] <old-ref> <new-ref>'],
  options: { message: UPDATE_OPTIONS.message },
  operands: 'refs',
  run({ options: { message }, operands }, context) {
    const store = context.store();
    if (operands.length !== 2) throw usageSentence('copy requires old and new reference name');
    refuseEmptyMessage(message);
    const [from, to] = operands;
    return statusOf(context, async () => {
      await copyRef(store, { from, to, message });
      warnIfUnlisted(context, to, from);
    });
  },
});
