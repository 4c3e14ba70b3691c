import { renameRef } from '../src/refs/rename';
import { defineCommand } from './cli/command';
import { statusOf } from './ref-updates/failures';
import { UPDATE_OPTIONS, refuseEmptyMessage } from './ref-updates/options';
import { wrongOperands } from './ref-updates/single-update';

export default defineCommand({
  name: 'refs rename',
  summary: 'give a ref and its reflog a new name',
  usage: ['[--message=<reason>] <old-ref> <new-ref>'],
  options: { message: UPDATE_OPTIONS.message },
  operands: 'refs',
  run({ options: { message }, operands }, context) {
    const store = context.store();
    if (operands.length !== 2) throw wrongOperands('rename requires old and new reference name');
    refuseEmptyMessage(message);
    const [from, to] = operands;
    return statusOf(context, () => renameRef(store, { from, to, message }));
  },
});
