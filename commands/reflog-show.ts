import { compileEntryFilter } from '../src/reflog/show/filter';
import { compileLayout, entryAsJson } from '../src/reflog/show/layouts';
import { ShownEntry } from '../src/reflog/show/shown-entry';
import { EntryFormatter } from '../src/reflog/show/entry-formatter';
import { compilePatterns } from '../src/reflog/show/patterns';
import { walkReflogs } from '../src/reflog/walk';
import { hasUtf8Locale } from '../src/revisions/regex';
import { defineCommand } from './cli/command';
import { FATAL_STATUS } from './cli/failures';
import { SHOW_OPTIONS, parseShowArguments } from './reflog/show-options';
import { showSettingsOf } from './reflog/show-settings';
import { startsOf } from './reflog/show-starts';

export default defineCommand({
  name: 'reflog show',
  summary: 'print the entries of a reflog, newest first',
  usage: ['[<options>] [<ref>[@{<n>} | @{<date>}]...]'],
  options: SHOW_OPTIONS,
  operands: 'refs',
  parsesItself: true,
  run({ operands }, context) {
    const store = context.store();
    const args = parseShowArguments(operands);
    if (args === undefined) {
      context.reporter.error('-n requires an argument');
      return FATAL_STATUS;
    }
    const { skip, limit, selection, layout, style } = showSettingsOf(args.given, context);
    const starts = startsOf(store, args);
    const formatter = new EntryFormatter(store, style);
    const patterns = compilePatterns(selection.patterns, { ...selection, isUtf8: hasUtf8Locale(store.repository.env) });
    // With a formatter of its own, the filter does not take the layout's atoms of the entries that it turns down.
    const accepts = compileEntryFilter(selection, patterns, new EntryFormatter(store, style));
    const textOf = args.given.some(({ key }) => key === 'json')
      ? entryAsJson
      : compileLayout(layout, patterns, formatter);
    const walk = walkReflogs(store, starts);
    try {
      for (let skipped = 0, shown = 0, step; shown < limit && (step = walk.next()) !== undefined;) {
        const entry = new ShownEntry(store, step);
        if (accepts(entry) && skipped++ >= skip) context.out.write(textOf(entry, shown++ === 0));
      }
    } finally {
      walk.close();
    }
    return 0;
  },
});
