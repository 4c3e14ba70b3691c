import type { Bytes } from '../src/base/bytes';
import { compileTailTest } from '../src/listing/patterns';
import { SelectedRefs } from '../src/listing/selected-refs';
import { prefixRange } from '../src/refs/name-range';
import { HEAD, isSafeRefName } from '../src/refs/ref-name';
import { defineCommand } from './cli/command';
import type { Context } from './cli/context';
import { fatal } from './cli/failures';
import { reportExistence } from './refs-exists';
import { excludeExisting } from './show-ref/exclude-existing';
import { RefPrinter, badRef, lineStyleOf } from './show-ref/ref-printer';

const NOT_FOUND = 1;

interface ShowRefSelection {
  readonly head?: boolean;
  readonly branches: boolean;
  readonly tags?: boolean;
  readonly patterns: readonly Bytes[];
}

function refuseSeveralModes(modes: Readonly<Record<string, unknown>>): void {
  const chosen = Object.keys(modes)
    .filter((mode) => modes[mode])
    .map((mode) => `'${mode}'`);
  if (chosen.length === 2) fatal(`options ${chosen[0]} and ${chosen[1]} cannot be used together`);
  if (chosen.length === 3) fatal(`options ${chosen[0]}, ${chosen[1]}, and ${chosen[2]} cannot be used together`);
}

function checkExistence(names: readonly Bytes[], context: Context): number {
  if (names.length !== 1) fatal(`--exists requires ${names.length === 0 ? 'a' : 'exactly one'} reference`);
  return reportExistence(names[0], context);
}

function verify(names: readonly Bytes[], printer: RefPrinter): number {
  if (names.length === 0) fatal('--verify requires a reference');
  for (const name of names) {
    if ((name.startsWith('refs/') || isSafeRefName(name)) && printer.printNamed(name)) continue;
    return printer.style.quiet ? NOT_FOUND : fatal(`'${name}' - not a valid ref`);
  }
  return 0;
}

function list({ head, branches, tags, patterns }: ShowRefSelection, printer: RefPrinter, context: Context): number {
  let isFound = head === true && printer.printNamed(HEAD);
  const store = context.store();
  const prefixes = [...(branches ? ['refs/heads/'] : []), ...(tags ? ['refs/tags/'] : [])];
  const matches = patterns.length > 0 ? compileTailTest(patterns) : undefined;
  const refs = new SelectedRefs(store, printer.objects, {
    ranges: prefixes.length > 0 ? prefixes.map(prefixRange) : undefined,
    accepts: matches && (({ batch }) => matches(batch.records.bytes, batch.nameStart, batch.nameEnd)),
    mayAccept: matches,
    onBroken({ name }) {
      if (matches?.(Buffer.from(name, 'latin1'), 0, name.length) === false) return;
      throw badRef(name, store.repository.hash.nullId);
    },
  });
  try {
    for (let ref = refs.next(); ref !== undefined; ref = refs.next()) {
      isFound = true;
      printer.print(ref);
    }
  } finally {
    refs.close();
  }
  return isFound ? 0 : NOT_FOUND;
}

export default defineCommand({
  name: 'show-ref',
  summary: 'print refs with their object ids, or check that they exist',
  usage: [
    '[--head] [--branches] [--tags] [-d] [-s] [--abbrev[=<n>]] [--] [<pattern>...]',
    '--verify [-q] [-d] [-s] [--abbrev[=<n>]] [--] <ref>...',
    '--exists <ref>',
    '--exclude-existing[=<prefix>]',
  ],
  options: {
    tags: { long: 'tags', kind: 'flag', help: 'list tags, and no other refs unless --branches adds them' },
    branches: { long: 'branches', kind: 'flag', help: 'list branches, and no other refs unless --tags adds them' },
    heads: { long: 'heads', kind: 'flag', hidden: true, help: 'the older name of --branches' },
    exists: { long: 'exists', kind: 'flag', help: 'tell by the exit status whether the ref is stored at all' },
    verify: {
      long: 'verify',
      kind: 'flag',
      help: 'take full ref names instead of patterns, and fail on a missing one',
    },
    shortHead: { short: 'h', kind: 'flag', hidden: true, help: 'the older name of --head' },
    head: { long: 'head', kind: 'flag', help: 'start with HEAD, whatever the patterns' },
    dereference: {
      long: 'dereference',
      short: 'd',
      kind: 'flag',
      help: 'after an annotated tag, add a line <name>^{} with the object it leads to',
    },
    hash: {
      long: 'hash',
      short: 's',
      kind: 'optional-string',
      valueName: 'n',
      help: 'leave out the names; with <n>, also shorten the ids',
    },
    abbrev: {
      long: 'abbrev',
      kind: 'optional-string',
      valueName: 'n',
      help: 'shorten ids as far as they stay unique, to no fewer than <n> digits',
    },
    quiet: { long: 'quiet', short: 'q', kind: 'flag', help: 'print nothing; the exit status tells the result' },
    excludeExisting: {
      long: 'exclude-existing',
      kind: 'optional-string',
      valueName: 'prefix',
      negatable: false,
      help: 'copy those lines of standard input that end in the name of a ref that is not here',
    },
  },
  operands: 'refs',
  run({ options, given, operands }, context) {
    const printer = new RefPrinter(context.store(), context.out, lineStyleOf(given, options));
    const filters = options.excludeExisting !== undefined;
    refuseSeveralModes({ '--exclude-existing': filters, '--verify': options.verify, '--exists': options.exists });
    if (filters)
      return excludeExisting(typeof options.excludeExisting === 'string' ? options.excludeExisting : '', context);
    if (options.exists) return checkExistence(operands, context);
    const isSet = (...keys: string[]): boolean => given.findLast(({ key }) => keys.includes(key))?.negated === false;
    const selection = { head: isSet('head', 'shortHead'), branches: isSet('branches', 'heads'), tags: options.tags };
    try {
      return options.verify ? verify(operands, printer) : list({ ...selection, patterns: operands }, printer, context);
    } finally {
      printer.flush();
    }
  },
});
