import { DEFAULT_DATE_FORMAT, formatDate, parseDateFormat } from '../src/text/dates/format';
import { walkReflogs } from '../src/reflog/walk';
import { currentTime } from '../src/repository/identity';
import { defineCommand } from './cli/command';
import { FATAL_STATUS } from './cli/failures';
import { printableOnTerminal } from './cli/messages';
import { parseShowArguments } from './reflog/show-arguments';
import { startsOf } from './reflog/show-starts';

export default defineCommand({
  name: 'reflog show',
  summary: 'print the entries of a reflog, newest first',
  usage: ['[-n <count>] [--date=<format>] [<ref>[@{<n>} | @{<date>}]...]'],
  options: {
    maxCount: {
      long: 'max-count',
      short: 'n',
      kind: 'integer',
      valueName: 'count',
      negatable: false,
      help: 'stop after this many entries; also -<count>',
    },
    date: {
      long: 'date',
      kind: 'string',
      valueName: 'format',
      negatable: false,
      values: ['default', 'relative', 'human', 'local', 'iso', 'iso-strict', 'rfc', 'short', 'raw', 'unix'],
      help: 'show when each entry was made, in place of its number',
    },
  },
  operands: 'refs',
  parsesItself: true,
  run({ operands }, context) {
    const { out } = context;
    const store = context.store();
    const configured = store.repository.config.get('log.date');
    const usualFormat = configured === undefined ? DEFAULT_DATE_FORMAT : parseDateFormat(configured, out.isTerminal);
    const args = parseShowArguments(operands, out.isTerminal);
    if (args === undefined) {
      context.reporter.error('-n requires an argument');
      return FATAL_STATUS;
    }
    const now = currentTime(context.env);
    const walk = walkReflogs(store, startsOf(store, args));
    try {
      for (let count = 0, step; count < args.limit && (step = walk.next()) !== undefined; count++) {
        const { label, selectedBy = args.dateFormat && 'date', index, entry } = step;
        const place = selectedBy === 'date' ? formatDate(entry, args.dateFormat ?? usualFormat, now) : index;
        const line = `${store.objects.abbreviate(entry.newOid)} ${label}@{${place}}: ${entry.message}\n`;
        out.write(printableOnTerminal(line, out));
      }
    } finally {
      walk.close();
    }
    return 0;
  },
});
