import { renameRef } from '../src/refs/rename';
import { defineCommand } from './cli/command';
import { usageSentence } from './cli/failures';
import { statusOf } from './ref-updates/failures';
import { refuseEmptyMessage, UPDATE_OPTIONS } from './ref-updates/options';

export default defineCommand({
  name: 'refs rename',
  summary: 'give a ref and its reflog a new name',
  usage: ['[--message=<reason>] <old-ref> <new-ref>'],
  options: { message: UPDATE_OPTIONS.message },
  operands: 'refs',
  run({ options: { message }, operands }, context) {
    const store = context.store();
    if (operands.length !== 2) throw usageSentence('rename requires old and new reference name');
    refuseEmptyMessage(message);
    const [from, to] = operands;
    return statusOf(context, () => renameRef(store, { from, to, message }));
  },
});
