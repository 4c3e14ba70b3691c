// `reflog show` takes its options as `git log` does, which is not by git's usual conventions: names cannot be
// shortened, letters cannot be joined, and an option such as `--branches` counts at its place among the refs.
import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { type GivenOption, type OptionDeclaration, needsValue } from '../cli/command';
import { UsageError, fatal } from '../cli/failures';

type Details = Partial<OptionDeclaration>;

const flag = (long: string, help: string, details?: Details): OptionDeclaration => ({
  long,
  kind: 'flag',
  negatable: false,
  help,
  ...details,
});
const valued = (long: string, valueName: string, help: string, details?: Details): OptionDeclaration =>
  flag(long, help, { kind: 'string', valueName, ...details });
const attached = (long: string, valueName: string, help: string, details?: Details): OptionDeclaration =>
  flag(long, help, { kind: 'optional-string', valueName, ...details });

const negatable = true;
const hidden = true;
const DATE_STYLES = ['default', 'relative', 'human', 'local', 'iso', 'iso-strict', 'rfc', 'short', 'raw', 'unix'];

export const SHOW_OPTIONS = {
  all: flag('all', 'the reflogs of all refs, and of the HEAD of each worktree'),
  branches: attached('branches', 'pattern', 'the reflogs of branches'),
  tags: attached('tags', 'pattern', 'the reflogs of tags'),
  remotes: attached('remotes', 'pattern', 'the reflogs of remote-tracking branches'),
  glob: valued('glob', 'pattern', 'the reflogs of the refs that match'),
  exclude: valued('exclude', 'pattern', 'leave these out of the next of the five options above'),
  singleWorktree: flag('single-worktree', "leave other worktrees out of a later '--all'"),

  maxCount: valued('max-count', 'count', 'stop after this many entries; also -<count>', { short: 'n' }),
  skip: valued('skip', 'count', 'leave out this many entries first'),
  since: valued('since', 'date', 'only entries made at or after this time'),
  after: valued('after', 'date', "the same as '--since'"),
  sinceAsFilter: valued('since-as-filter', 'date', "the same as '--since'", { hidden }),
  until: valued('until', 'date', 'only entries made at or before this time'),
  before: valued('before', 'date', "the same as '--until'"),
  merges: flag('merges', 'only entries that end at a merge, or at none', { negatable }),
  grepReflog: valued('grep-reflog', 'pattern', 'only entries whose own message matches'),
  grep: valued('grep', 'pattern', "only entries whose commit's message matches"),
  author: valued('author', 'pattern', "only entries whose commit's author matches"),
  committer: valued('committer', 'pattern', "only entries whose commit's committer matches"),
  allMatch: flag('all-match', "every '--grep' must match, not just one"),
  invertGrep: flag('invert-grep', "no '--grep' may match"),
  ignoreCase: flag('regexp-ignore-case', 'patterns ignore case', { short: 'i' }),
  basic: flag('basic-regexp', 'patterns are basic regular expressions, as by default'),
  extended: flag('extended-regexp', 'patterns are extended regular expressions', { short: 'E' }),
  fixed: flag('fixed-strings', 'patterns are plain text', { short: 'F' }),
  perl: flag('perl-regexp', "patterns are Perl's regular expressions", { short: 'P' }),

  format: attached('format', 'format', 'a named layout, or a text with placeholders'),
  pretty: attached('pretty', 'format', "the same as '--format'; alone, the layout 'medium'"),
  oneline: flag('oneline', 'a line for each entry, as by default'),
  date: valued('date', 'format', 'how dates look; shows when each entry was made, in place of its number', {
    values: DATE_STYLES,
  }),
  relativeDate: flag('relative-date', "the same as '--date=relative'"),
  abbrev: attached('abbrev', 'n', 'shorten ids to at least this many digits', { negatable }),
  abbrevCommit: flag('abbrev-commit', 'shorten the id that starts an entry, as by default', { negatable }),
  decorate: attached('decorate', 'style', 'name the refs that point to each commit', {
    negatable,
    values: ['short', 'full', 'auto', 'no'],
  }),
  decorateRefs: valued('decorate-refs', 'pattern', 'decorate with these refs only'),
  decorateRefsExclude: valued('decorate-refs-exclude', 'pattern', 'do not decorate with these refs'),
  clearDecorations: flag('clear-decorations', 'decorate with refs of every kind'),
  color: attached('color', 'when', 'when to use colours; by default, on a terminal', {
    negatable,
    values: ['always', 'never', 'auto'],
  }),
  mailmap: flag('mailmap', 'apply the mailmap to named layouts and to patterns, as by default', { negatable }),
  useMailmap: flag('use-mailmap', "the same as '--mailmap'", { negatable, hidden }),
  nul: { short: 'z', kind: 'flag', help: 'put NUL between entries, in place of a newline' },
  json: flag('json', 'one JSON object a line, with the old id too', { isOwnAddition: true }),

  // These ask for what the command does anyway.
  walkReflogs: flag('walk-reflogs', '', { short: 'g', hidden }),
  noPatch: flag('no-patch', '', { short: 's', hidden }),
  quiet: flag('quiet', '', { short: 'q', hidden }),
  noNotes: flag('no-notes', '', { hidden }),
  noShowSignature: flag('no-show-signature', '', { hidden }),
  firstParent: flag('first-parent', '', { hidden }),
  // Git refuses it, in words of its own.
  reverse: flag('reverse', '', { hidden }),
} satisfies Record<string, OptionDeclaration>;

/** An option, or an operand under the key `revision`. */
export type ShowArgument = GivenOption<keyof typeof SHOW_OPTIONS | 'revision'>;

export interface ShowArguments {
  readonly given: readonly ShowArgument[];
  /** Whether `--` says that no operand before it is a path. */
  readonly hasSeparator: boolean;
}

const DECLARED = Object.entries(SHOW_OPTIONS) as [keyof typeof SHOW_OPTIONS, OptionDeclaration][];

/** Refuses what `git log` has and this command has not. */
export function refuse(what: Bytes): never {
  throw new RefstoreError('UNSUPPORTED', `unrecognized argument: ${what}`, {
    hint: "'refstore reflog show -h' lists what it takes. For diffs and paths, use 'git log -g'.",
  });
}

/** `rest` loses its first word if that is the option's value. Undefined where `-n` lacks its value. */
function readOption(arg: Bytes, rest: Bytes[]): ShowArgument | undefined {
  const count = /^-(?:n(.+)|(\d.*))$/s.exec(arg);
  if (count !== null) return { key: 'maxCount', value: count[1] ?? count[2], negated: false };
  const [, name = arg, attachedValue] = /^(--[^=]*)=(.*)$/s.exec(arg) ?? [];
  for (const [key, option] of DECLARED) {
    const negated = option.negatable === true && arg === `--no-${option.long}`;
    const isNamed = (option.long && name === `--${option.long}`) || (option.short && name === `-${option.short}`);
    if (!negated && !isNamed) continue;
    if (attachedValue === undefined ? key === 'format' : option.kind === 'flag') break;
    const value = attachedValue ?? (needsValue(option) ? rest.shift() : undefined);
    if (value !== undefined || !needsValue(option)) return { key, value, negated };
    return name === '-n' ? undefined : fatal(`Option '${name}' requires a value`);
  }
  return refuse(arg);
}

/** Undefined where `-n` lacks its value, which git does not report as fatal. */
export function parseShowArguments(args: readonly Bytes[]): ShowArguments | undefined {
  const separator = args.indexOf('--');
  const rest = separator < 0 ? [...args] : args.slice(0, separator);
  const given: ShowArgument[] = [];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (arg === '-h') throw new UsageError('', { usage: 'requested' });
    if (arg === '--end-of-options' || !arg.startsWith('-')) {
      for (const value of arg === '--end-of-options' ? rest.splice(0) : [arg]) {
        given.push({ key: 'revision', value, negated: false });
      }
      continue;
    }
    const option = readOption(arg, rest);
    if (option === undefined) return undefined;
    given.push(option);
  }
  if (separator >= 0 && separator + 1 < args.length) refuse(args[separator + 1]);
  return { given, hasSeparator: separator >= 0 };
}
