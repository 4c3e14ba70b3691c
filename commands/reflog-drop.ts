import { allReflogNames } from '../src/reflog/all-reflogs';
import { defineCommand } from './cli/command';
import { UsageError } from './cli/failures';
import { SCOPE_OPTIONS, editEach, requireReflog } from './reflog/editing';

export default defineCommand({
  name: 'reflog drop',
  summary: 'remove whole reflogs',
  usage: ['<ref>...', '--all [--single-worktree]'],
  options: SCOPE_OPTIONS,
  operands: 'refs',
  run({ options, operands }, context) {
    const store = context.store();
    if (!options.all) {
      return editEach(operands, context, (editor, name) =>
        editor.drop(requireReflog(name, context, { acceptsOrphan: true })),
      );
    }
    if (operands.length > 0) {
      throw new UsageError('usage: references specified along with --all', { severity: 'plain', usage: 'omitted' });
    }
    return editEach(allReflogNames(store, options), context, (editor, name) => editor.drop(name), true);
  },
});
