import type { Bytes } from '../src/base/bytes';
import type { QuotingStyle } from '../src/listing/format/quoting';
import { DEFAULT_FORMAT, UnclosedAtomError } from '../src/listing/format/template';
import { Listing, type Presentation } from '../src/listing/listing';
import { colorChoice, wantsColor } from './cli/color';
import { defineCommand, type Invocation, type OptionDeclarations, type OptionValues } from './cli/command';
import type { Context } from './cli/context';
import { fatal, UsageError } from './cli/failures';
import { OBJECT_FILTER_OPTIONS, resolveObjectFilters } from './listing/filter-options';

// In git's order, which decides the two that a complaint about an ambiguous abbreviation names.
const OPTIONS = {
  shell: { long: 'shell', short: 's', kind: 'flag', help: 'print values as string literals of sh' },
  perl: { long: 'perl', short: 'p', kind: 'flag', help: 'print values as string literals of Perl' },
  python: { long: 'python', kind: 'flag', help: 'print values as string literals of Python' },
  tcl: { long: 'tcl', kind: 'flag', help: 'print values as string literals of Tcl' },
  omitEmpty: { long: 'omit-empty', kind: 'flag', help: 'leave out lines that come out empty' },
  count: { long: 'count', kind: 'integer', valueName: 'n', help: 'stop after <n> refs' },
  format: { long: 'format', kind: 'string', valueName: 'format', help: 'what to print for each ref, with %(atom)s' },
  startAfter: {
    long: 'start-after',
    kind: 'string',
    valueName: 'name',
    values: 'refs',
    help: 'list only names that sort after this one',
  },
  color: {
    long: 'color',
    kind: 'optional-string',
    valueName: 'when',
    values: ['always', 'auto', 'never'],
    help: 'when %(color) takes effect; by default, on a terminal',
  },
  exclude: { long: 'exclude', kind: 'list', valueName: 'pattern', values: 'refs', help: 'leave out refs that match' },
  sort: { long: 'sort', kind: 'list', valueName: 'key', help: 'order by this atom; of several keys, the last decides' },
  ...OBJECT_FILTER_OPTIONS,
  ignoreCase: { long: 'ignore-case', kind: 'flag', help: 'match and sort without regard to case' },
  stdin: { long: 'stdin', kind: 'flag', help: 'take the patterns from standard input, one a line' },
  includeRootRefs: { long: 'include-root-refs', kind: 'flag', help: 'list HEAD and the other refs outside refs/ too' },
  json: { long: 'json', kind: 'flag', isOwnAddition: true, help: 'print one JSON object for each ref' },
  field: {
    long: 'field',
    kind: 'list',
    valueName: 'atom',
    isOwnAddition: true,
    help: 'print this atom in the JSON objects; may be repeated',
  },
} as const satisfies OptionDeclarations;

type Options = OptionValues<typeof OPTIONS>;

const QUOTING_STYLES: readonly QuotingStyle[] = ['shell', 'perl', 'python', 'tcl'];

function layoutOf(options: Options): Presentation['layout'] {
  const [quoting, second] = QUOTING_STYLES.filter((style) => options[style]);
  if (second !== undefined) throw new UsageError('more than one quoting style?');
  if (!options.json && options.field.length === 0) {
    return { kind: 'template', format: options.format ?? DEFAULT_FORMAT, quoting, omitEmpty: !!options.omitEmpty };
  }
  const rival = options.format === undefined ? quoting : 'format';
  if (rival !== undefined)
    fatal(`options '--${options.json ? 'json' : 'field'}' and '--${rival}' cannot be used together`);
  return { kind: 'json', atoms: options.field };
}

/** The keys start out as `refname`, and `--no-sort` drops that too. */
function sortKeysOf({ given, options }: Invocation<typeof OPTIONS>): Bytes[] {
  const wereCleared = given.some(({ key, negated }) => key === 'sort' && negated);
  return wereCleared ? options.sort : ['refname', ...options.sort];
}

async function compileListing(invocation: Invocation<typeof OPTIONS>, context: Context): Promise<Listing> {
  const { options } = invocation;
  const colors = invocation.given.filter(({ key }) => key === 'color').map(colorChoice);
  const { count = 0, ignoreCase = false } = options;
  if (count < 0) throw new UsageError(`invalid --count argument: \`${count}'`);
  const sortKeys = sortKeysOf(invocation);
  const isSortRefused = options.startAfter !== undefined && sortKeys.length > 1;
  try {
    const listing = await Listing.compile(
      { layout: layoutOf(options), sortKeys: isSortRefused ? [] : sortKeys, ignoreCase, count: count || Infinity },
      {
        store: context.store(),
        usesColor: () => wantsColor(colors.at(-1) ?? 'auto', context.out, context.env),
        isTerminal: () => context.out.isTerminal,
      },
    );
    return isSortRefused ? fatal('cannot use --start-after with custom sort options') : listing;
  } catch (error) {
    throw error instanceof UnclosedAtomError ? new UsageError(error.message) : error;
  }
}

async function readPatterns({ options, operands }: Invocation<typeof OPTIONS>, context: Context): Promise<Bytes[]> {
  if (!options.stdin) return operands;
  if (operands.length > 0) fatal('unknown arguments supplied with --stdin');
  const batches: Bytes[][] = [];
  for await (const lines of context.inputLineBatches()) batches.push(lines);
  // No ref name has a blank in it, so those around a pattern were not meant.
  return batches.flat().map((line) => line.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, ''));
}

export default defineCommand({
  name: 'refs list',
  summary: 'list refs, with filters, an order and a format',
  usage: ['[<options>] [<pattern>...]', '[<options>] --stdin', '[<options>] --json [--field=<atom>...] [<pattern>...]'],
  options: OPTIONS,
  operands: 'refs',
  async run(invocation, context) {
    const { exclude, startAfter, ignoreCase = false, includeRootRefs = false } = invocation.options;
    const filters = await resolveObjectFilters(invocation.given, context.store());
    const listing = await compileListing(invocation, context);
    const patterns = await readPatterns(invocation, context);
    if (startAfter !== undefined && patterns.length > 0) fatal('cannot use --start-after with patterns');
    const selection = { ...filters, patterns, exclusions: exclude, startAfter, ignoreCase, includeRootRefs };
    await listing.write(selection, context.out);
    return 0;
  },
});
