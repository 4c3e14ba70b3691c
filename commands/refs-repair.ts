import type { Bytes } from '../src/base/bytes';
import type { RefStore } from '../src/refs/ref-store';
import type { SavedRefs } from '../src/repair/evidence/saved-refs';
import type { RepairStep } from '../src/repair/plan';
import { repairRefs, undoRepair } from '../src/repair/repair';
import { parseExpiry } from '../src/text/dates/parse';
import { paletteFor } from './cli/color';
import { defineCommand } from './cli/command';
import { optionError, UsageError } from './cli/failures';
import { jsonPrinter, type PlacedReport, TextPrinter } from './damage/repair-report';
import { countSubmodules, forEachSubmodule } from './damage/submodules';
import { withSavedStore } from './snapshots/saved-stores';

const DAMAGED_STATUS = 1;
const EXCLUSIVE_OPTIONS = [
  ['apply', 'undo'],
  ['apply', 'dry-run'],
  ['dry-run', 'undo'],
  ['from', 'undo'],
  ['from', 'recurse-submodules'],
  // The last repair of a submodule may be older than the one that is meant.
  ['recurse-submodules', 'undo'],
] as const;
const UNIT_SECONDS: Readonly<Record<string, number>> = { '': 1, s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

const FAILED_REPAIR = { stepCount: 0, undecidedCount: 1, errors: 1, warnings: 0, isPartial: true, backup: undefined };

/** The age that the text gives, in seconds. */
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
  usage: [
    '[--apply | --dry-run] [--from=<store> | --recurse-submodules] [--lock-age=<age>] [--json]',
    '--undo [--json]',
  ],
  options: {
    apply: { long: 'apply', kind: 'flag', help: 'carry out the plan, after making a backup' },
    dryRun: { long: 'dry-run', kind: 'flag', help: 'only show the plan (the default)' },
    from: {
      long: 'from',
      kind: 'string',
      valueName: 'store',
      values: 'directories',
      help: 'also take lost refs from a snapshot, backup or replica',
    },
    recurseSubmodules: { long: 'recurse-submodules', kind: 'flag', help: 'repair the submodules too' },
    undo: { long: 'undo', kind: 'flag', help: 'put back what the last repair changed' },
    lockAge: { long: 'lock-age', kind: 'string', valueName: 'age', help: 'remove locks older than this (default: 1h)' },
    json: { long: 'json', kind: 'flag', help: 'print one JSON object a line' },
  },
  verdicts: { [DAMAGED_STATUS]: 'the ref store is damaged' },
  async run({ options, operands }, context) {
    if (operands.length > 0) throw new UsageError("'refstore refs repair' takes no arguments");
    const given = {
      apply: options.apply,
      'dry-run': options.dryRun,
      undo: options.undo,
      from: options.from !== undefined,
      'recurse-submodules': options.recurseSubmodules,
    };
    for (const [one, other] of EXCLUSIVE_OPTIONS) {
      if (given[one] && given[other])
        throw new UsageError(`options '--${one}' and '--${other}' cannot be used together`);
    }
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
    const repair = async (target: RefStore, submodule?: Bytes, saved?: SavedRefs): Promise<PlacedReport> => {
      const onStep = (step: RepairStep): void => printer.step(step, submodule);
      const report = { ...(await repairRefs(target, { apply, lockAge, saved, onStep })), submodule };
      printer.left(report);
      return report;
    };
    const { from: label, recurseSubmodules = false } = options;
    const reports = [
      await (label === undefined
        ? repair(store)
        : withSavedStore(label, context, (saved) => repair(store, undefined, { label, store: saved }))),
    ];
    if (recurseSubmodules) {
      await forEachSubmodule(
        store.repository,
        async (inner, gitDir) => void reports.push(await repair(inner, gitDir)),
        (gitDir, finding) => {
          const undecided = [{ findings: [finding], advice: 'see to that, and repair again' }];
          reports.push({ ...FAILED_REPAIR, undecided, submodule: gitDir });
          printer.left(reports.at(-1)!);
        },
      );
    }
    printer.end(reports, recurseSubmodules ? 0 : countSubmodules(store.repository));
    return reports.some(({ errors }) => errors > 0) ? DAMAGED_STATUS : 0;
  },
});
