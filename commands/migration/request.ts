// Turns the arguments of `refs migrate` into a request, or says what to type instead.
import type { Bytes } from '../../src/base/bytes';
import { REF_FORMAT_NAMES } from '../../src/formats';
import type { MigrateOptions } from '../../src/migrate/migrate';
import { pathFrom } from '../../src/os/paths';
import type { RefFormatName } from '../../src/repository/repository';
import type { Invocation } from '../cli/command';
import { fatal, optionError, usageSentence } from '../cli/failures';

export const MIGRATE_OPTIONS = {
  format: {
    long: 'ref-format',
    kind: 'string',
    valueName: 'format',
    negatable: false,
    values: REF_FORMAT_NAMES,
    help: `the format to move to: ${REF_FORMAT_NAMES.join(' or ')}`,
  },
  check: { long: 'check', kind: 'flag', isOwnAddition: true, help: 'list what stands in the way, and write nothing' },
  dryRun: { long: 'dry-run', kind: 'flag', help: 'build the new store beside the old one, and do not switch' },
  noReflog: { long: 'no-reflog', kind: 'flag', help: 'drop all reflogs, and with them the stashes' },
  ifNeeded: { long: 'if-needed', kind: 'flag', help: 'succeed if the format is right already' },
  recurse: { long: 'recurse-submodules', kind: 'flag', help: 'migrate all submodules too' },
  backup: {
    long: 'backup',
    kind: 'string',
    valueName: 'dir',
    values: 'directories',
    help: 'keep the old store in this new or empty directory',
  },
  wait: {
    long: 'wait',
    kind: 'string',
    valueName: 'duration',
    isOwnAddition: true,
    help: 'how long to wait for git processes from before the switch (default: 10s)',
  },
  deferCleanup: {
    long: 'defer-cleanup',
    kind: 'flag',
    isOwnAddition: true,
    help: 'leave the old store, fenced, for a later run to remove (default: on a network file system)',
  },
  json: { long: 'json', kind: 'flag', help: 'print a report as one line of JSON, also of a failure' },
  progress: { long: 'progress', kind: 'flag', help: 'show progress (default: on a terminal)' },
} as const;

export type MigrateInvocation = Invocation<typeof MIGRATE_OPTIONS>;

const DURATION = /^(\d+(?:\.\d+)?)[ .]?(?:(ms)|(s|secs?|seconds?)|(m|mins?|minutes?)|(h|hours?)|(d|days?))?$/;
const UNITS_MS = [1, 1000, 60_000, 3_600_000, 86_400_000];

/** A number without a unit is seconds. */
function parseDuration(text: Bytes): number {
  const [, amount, ...units] = DURATION.exec(text) ?? [];
  if (amount === undefined) throw optionError(`option \`wait' expects a duration such as 30s, 5m or 1h, not '${text}'`);
  return Number(amount) * (UNITS_MS[units.findIndex((unit) => unit !== undefined)] ?? 1000);
}

export function formatNamed(word: Bytes | undefined): RefFormatName | undefined {
  return REF_FORMAT_NAMES.find((name) => name === word);
}

/** Names the format that `word` most likely means, or else all of them. */
export function whatToType(word: Bytes | undefined): Bytes {
  const start = word?.toLowerCase().slice(0, 3);
  const likely = REF_FORMAT_NAMES.filter((name) => start && name.startsWith(start));
  const commands = (likely.length > 0 ? likely : REF_FORMAT_NAMES).map(
    (name) => `'refstore refs migrate --ref-format=${name}'`,
  );
  return `The formats are ${REF_FORMAT_NAMES.join(' and ')}. Type ${commands.join(' or ')}.`;
}

/** All but the format, which git judges last and in another way. */
export function readRequest({ options, operands }: MigrateInvocation, cwd: Bytes): Omit<MigrateOptions, 'to'> {
  if (operands.length > 0)
    throw usageSentence('too many arguments', options.format ? undefined : whatToType(operands[0]));
  if (options.format === undefined) throw usageSentence('missing --ref-format=<format>', whatToType(undefined));
  if (options.backup === '') fatal('--backup needs the name of a directory');
  if (options.dryRun && options.backup !== undefined)
    fatal("options '--backup' and '--dry-run' cannot be used together");
  if (options.dryRun && options.check) fatal("options '--check' and '--dry-run' cannot be used together");
  return {
    withReflogs: !options.noReflog,
    isDryRun: options.dryRun ?? false,
    backupPath: options.backup && pathFrom(cwd, options.backup).replace(/(?<=.)\/+$/, ''),
    waitMs: options.wait === undefined ? undefined : parseDuration(options.wait),
    defersCleanup: options.deferCleanup,
  };
}
