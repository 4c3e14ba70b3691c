import { RefstoreError } from '../src/base/errors';
import { pruneReflog } from '../src/reflog/prune';
import { parseSelector, selectedEntryRule } from '../src/reflog/selector';
import { currentTime } from '../src/repository/identity';
import { defineCommand } from './cli/command';
import { FAILED, PRUNE_OPTIONS, editEach, pruneOptionsOf, requireReflog } from './reflog/editing';

export default defineCommand({
  name: 'reflog delete',
  summary: 'remove single entries from reflogs',
  usage: ['[<options>] <ref>@{<n>}...', '[<options>] <ref>@{<date>}...'],
  options: PRUNE_OPTIONS,
  operands: 'refs',
  run({ options, operands }, context) {
    // Outside a repository, that is the error, whatever the operands are.
    context.store();
    if (operands.length === 0) {
      context.reporter.error('no reflog specified to delete');
      return FAILED;
    }
    const pruning = pruneOptionsOf(options, context, options.dryRun ? 'would prune' : 'prune');
    return editEach(operands, context, (editor, text) => {
      const mark = text.indexOf('@{');
      if (mark < 0) throw new RefstoreError('REJECTED', `not a reflog: ${text}`);
      const name = requireReflog(text.slice(0, mark), context, { complaint: `no reflog for '${text}'` });
      const selector = parseSelector(text.slice(mark + '@{'.length), currentTime(context.env));
      return pruneReflog(editor, name, selectedEntryRule(selector), pruning);
    });
  },
});
