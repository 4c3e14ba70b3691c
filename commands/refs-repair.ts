import type { Bytes } from '../src/base/bytes';
import { parseExpiry } from '../src/text/dates/parse';
import { repairRefs, undoRepair } from '../src/repair/repair';
import { defineCommand } from './cli/command';
import { UsageError, optionError } from './cli/failures';
import { paletteFor } from './cli/palette';
import { TextPrinter, jsonPrinter } from './damage/repair-report';

const DAMAGED_STATUS = 1;
const UNIT_SECONDS: Readonly<Record<string, number>> = { '': 1, s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

/** In seconds. */
function parseAge(text: Bytes): number {
  const [, count, unit] = /^(\d+)([smhdw]?)$/.exec(text) ?? [];
  if (count !== undefined) return Number(count) * UNIT_SECONDS[unit];
  const now = Math.floor(Date.now() / 1000);
  // Git finds a date in nearly any text, and a slip must not turn into the removal of a live lock.
  const isDate = /^(?:now|never|(?:\d+[. ]?(?:second|minute|hour|day|week|month|year)s?[. ]?)+(?:ago)?)$/.test(text);
  const expiry = isDate ? parseExpiry(text.replace(/(\d)(?=[a-z])/g, '$1.'), now) : undefined;
  if (expiry === undefined)
    throw optionError(`option \`lock-age' expects an age such as 90s, 10m or 2.hours, not '${text}'`);
  return Math.max(0, now - expiry);
}

export default defineCommand({
  name: 'refs repair',
  summary: 'plan, make or undo the repair of a damaged ref store',
  usage: ['[--apply] [--lock-age=<age>] [--json]', '--undo [--json]'],
  options: {
    apply: { long: 'apply', kind: 'flag', help: 'carry out the plan, after making a backup' },
    undo: { long: 'undo', kind: 'flag', help: 'put back what the last repair changed' },
    lockAge: { long: 'lock-age', kind: 'string', valueName: 'age', help: 'remove locks older than this (default: 1h)' },
    json: { long: 'json', kind: 'flag', help: 'print one JSON object a line' },
  },
  async run({ options, operands }, context) {
    if (operands.length > 0) throw new UsageError("'refstore refs repair' takes no arguments");
    if (options.apply && options.undo) throw new UsageError("options '--apply' and '--undo' cannot be used together");
    const lockAge = options.lockAge === undefined ? undefined : parseAge(options.lockAge);
    const { out } = context;
    const apply = options.apply ?? false;
    const store = context.store({ tolerateDamage: true });
    const printer = options.json
      ? jsonPrinter(out, apply)
      : new TextPrinter(out, await paletteFor(store.repository, out), apply);
    if (options.undo) {
      printer.undone(await undoRepair(store));
      return 0;
    }
    const report = await repairRefs(store, { apply, lockAge, onStep: (step) => printer.step(step) });
    printer.end(report);
    return report.errors === 0 ? 0 : DAMAGED_STATUS;
  },
});
