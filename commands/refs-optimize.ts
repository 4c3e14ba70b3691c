import { CompactionError } from '../src/refs/backend';
import { isOptimizingDue, optimizeRefs } from '../src/refs/optimize';
import { defineCommand } from './cli/command';
import { UsageError } from './cli/failures';

const COMPACTION_FAILED_STATUS = 255;

export default defineCommand({
  name: 'refs optimize',
  summary: 'pack loose refs or compact tables, so that reading is fast',
  usage: ['[--all] [--no-prune] [--auto] [--include <pattern>] [--exclude <pattern>] [--check]'],
  options: {
    all: { long: 'all', kind: 'flag', help: 'pack all loose refs, not only tags' },
    prune: { long: 'prune', kind: 'flag', help: 'remove loose refs once they are packed (the default)' },
    auto: { long: 'auto', kind: 'flag', help: 'work only if enough has piled up' },
    include: {
      long: 'include',
      kind: 'list',
      valueName: 'pattern',
      values: 'refs',
      help: 'pack these refs in place of tags',
    },
    exclude: { long: 'exclude', kind: 'list', valueName: 'pattern', values: 'refs', help: 'leave these refs loose' },
    check: { long: 'check', kind: 'flag', help: 'change nothing; exit with 1 if --auto would have work to do' },
  },
  async run({ options, operands }, context) {
    const store = context.store();
    if (operands.length > 0) throw new UsageError();
    if (options.check) return isOptimizingDue(store, options) ? 1 : 0;
    try {
      await optimizeRefs(store, options);
      return 0;
    } catch (error) {
      if (!(error instanceof CompactionError)) throw error;
      context.reporter.error(error.message);
      if (error.hint !== undefined) context.reporter.hint(error.hint);
      return COMPACTION_FAILED_STATUS;
    }
  },
});
