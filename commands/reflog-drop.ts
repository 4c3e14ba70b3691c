import { allReflogNames } from '../src/reflog/selector';
import { defineCommand } from './cli/command';
import { usageSentence } from './cli/failures';
import { editEach, requireReflog, SCOPE_OPTIONS } from './reflog/editing';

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
    if (operands.length > 0) throw usageSentence('references specified along with --all');
    return editEach(allReflogNames(store, options), context, (editor, name) => editor.drop(name), true);
  },
});
