// What the options of `reflog show` and the settings of `git log` come to. Of two options that disagree, the later wins.
import type { Bytes } from '../../src/base/bytes';
import { SHORTEST_ABBREVIATION } from '../../src/base/object-id';
import type { DecorationFilter } from '../../src/reflog/show/decorations';
import type { ShowStyle } from '../../src/reflog/show/entry-formatter';
import type { EntrySelection } from '../../src/reflog/show/filter';
import { type EntryLayout, findLayout } from '../../src/reflog/show/layouts';
import { type Config, LARGEST_INT, parseBoolean } from '../../src/repository/config';
import { currentTime } from '../../src/repository/identity';
import type { RegexSyntax } from '../../src/revisions/regex';
import { parseDateFormat } from '../../src/text/dates/format';
import { approximateDate } from '../../src/text/dates/parse';
import { colorChoice, configuredColorChoice, wantsColor } from '../cli/color';
import type { Context } from '../cli/context';
import { fatal } from '../cli/failures';
import { printableOnTerminal } from '../cli/messages';
import type { ShowArgument } from './show-options';

type Key = ShowArgument['key'];
type Given = readonly ShowArgument[];

export interface ShowSettings {
  readonly skip: number;
  readonly limit: number;
  readonly selection: EntrySelection;
  readonly layout: EntryLayout;
  readonly style: ShowStyle;
}

const REGEX_SYNTAXES: readonly RegexSyntax[] = ['basic', 'extended', 'fixed', 'perl'];
const DEFAULT_COLUMNS = 80;

function lastOf(given: Given, ...keys: Key[]): ShowArgument | undefined {
  return given.findLast(({ key }) => keys.includes(key));
}

/** Reads each occurrence, so that a bad value is refused even where a later one overrides it. */
function readAll<T>(given: Given, keys: readonly Key[], read: (option: ShowArgument) => T): T[] {
  return given.filter(({ key }) => keys.includes(key)).map(read);
}

function valuesOf(given: Given, key: Key): Bytes[] {
  return readAll(given, [key], ({ value = '' }) => value);
}

function parseCount({ value = '' }: ShowArgument): number {
  const isInteger = /^[ \t\n]*[+-]?\d+$/.test(value) && Math.abs(Number(value)) <= LARGEST_INT;
  return isInteger ? Number(value) : fatal(`'${value}': not an integer`);
}

function regexSyntaxOf(given: Given, config: Config): RegexSyntax {
  const configured = config.get('grep.patterntype') ?? 'default';
  const known = (name: Bytes | undefined): RegexSyntax | undefined => REGEX_SYNTAXES.find((syntax) => syntax === name);
  if (configured !== 'default' && !known(configured)) fatal(`bad grep.patterntype argument: ${configured}`);
  const fallback = config.getBoolean('grep.extendedregexp') ? 'extended' : 'basic';
  return known(lastOf(given, ...REGEX_SYNTAXES)?.key) ?? known(configured) ?? fallback;
}

function selectionOf(given: Given, config: Config, now: number): EntrySelection {
  const timeOf = (...keys: Key[]): number | undefined =>
    readAll(given, keys, ({ value = '' }) => approximateDate(value, now) ?? now).at(-1);
  const merges = readAll(given, ['merges'], ({ negated }) => !negated);
  return {
    since: Math.max(timeOf('since', 'after') ?? -Infinity, timeOf('sinceAsFilter') ?? -Infinity),
    until: timeOf('until', 'before') ?? Infinity,
    keepsMerges: !merges.includes(false),
    keepsOthers: !merges.includes(true),
    patterns: {
      reflog: valuesOf(given, 'grepReflog'),
      author: valuesOf(given, 'author'),
      committer: valuesOf(given, 'committer'),
      message: valuesOf(given, 'grep'),
    },
    messageRule: lastOf(given, 'invertGrep') ? 'none' : lastOf(given, 'allMatch') ? 'every' : 'some',
    syntax: regexSyntaxOf(given, config),
    ignoreCase: lastOf(given, 'ignoreCase') !== undefined,
  };
}

function abbreviationOf(given: Given, hexSize: number): number | undefined {
  const option = lastOf(given, 'abbrev');
  if (option?.negated) return hexSize;
  if (option?.value === undefined) return undefined;
  const digits = parseInt(option.value, 10) || 0;
  return digits < 0 ? hexSize : Math.min(Math.max(digits, SHORTEST_ABBREVIATION), hexSize);
}

function parseDecorationStyle(text: Bytes | null, context: Context): ShowStyle['decorate'] | undefined {
  if (text === 'short' || text === 'full') return text;
  const isOn = text === 'auto' ? context.out.isTerminal : parseBoolean(text);
  return isOn === undefined ? undefined : isOn && 'short';
}

function decorationStyleOf(given: Given, layout: EntryLayout, context: Context): ShowStyle['decorate'] {
  const chosen = readAll(given, ['decorate'], ({ value = 'short', negated }) =>
    negated ? false : (parseDecorationStyle(value, context) ?? fatal(`invalid --decorate option: ${value}`)),
  ).at(-1);
  if (chosen !== undefined || layout.name === 'raw') return chosen ?? false;
  const configured = context.store().repository.config.find('log.decorate');
  return parseDecorationStyle(configured === undefined ? 'auto' : configured.value, context) ?? false;
}

function decorationFilterOf(given: Given): DecorationFilter {
  const cleared = given.findLastIndex(({ key }) => key === 'clearDecorations');
  const later = given.slice(cleared + 1);
  return {
    include: valuesOf(later, 'decorateRefs'),
    exclude: valuesOf(later, 'decorateRefsExclude'),
    takesEveryKind: cleared >= 0,
  };
}

function styleOf(given: Given, layout: EntryLayout, context: Context): ShowStyle {
  const { out, env } = context;
  const { config, hash } = context.store().repository;
  const checkedDate = (text: Bytes): Bytes => (parseDateFormat(text, out.isTerminal), text);
  const usualDate = checkedDate(config.get('log.date') ?? 'default');
  const date = readAll(given, ['date', 'relativeDate'], ({ value = 'relative' }) => checkedDate(value)).at(-1);
  const abbrevCommit = lastOf(given, 'abbrevCommit', 'oneline');
  const isAbbrevCommitNamed = lastOf(given, 'abbrevCommit') !== undefined;
  const color =
    readAll(given, ['color'], colorChoice).at(-1) ?? configuredColorChoice(config, 'color.diff', 'color.ui');
  const mailmap = lastOf(given, 'mailmap', 'useMailmap');
  return {
    date: date ?? (layout.name === 'reference' ? 'short' : usualDate),
    selectsByDate: date !== undefined,
    abbrev: abbreviationOf(given, hash.hexSize),
    abbreviatesCommit: !abbrevCommit?.negated && (layout.name !== 'raw' || isAbbrevCommitNamed),
    decorate: decorationStyleOf(given, layout, context),
    decorationFilter: decorationFilterOf(given),
    usesColor: wantsColor(color, out, env),
    usesMailmap: mailmap === undefined ? config.getBoolean('log.mailmap') !== false : !mailmap.negated,
    terminator: lastOf(given, 'nul') ? '\0' : '\n',
    isTerminal: out.isTerminal,
    columns:
      Math.max(parseInt(env.COLUMNS ?? '', 10) || 0, 0) ||
      (out.isTerminal && process.stdout.columns) ||
      DEFAULT_COLUMNS,
    printable: (text) => printableOnTerminal(text, out),
  };
}

export function showSettingsOf(given: Given, context: Context): ShowSettings {
  const { config } = context.store().repository;
  const layouts = readAll(given, ['format', 'pretty', 'oneline'], ({ key, value = 'medium' }) =>
    findLayout(key === 'oneline' ? key : value, config),
  );
  if (layouts.length > 0 && lastOf(given, 'json')) fatal("options '--json' and '--format' cannot be used together");
  const layout = layouts.at(-1) ?? findLayout('oneline', config);
  const limit = readAll(given, ['maxCount'], parseCount).at(-1) ?? -1;
  const settings = {
    skip: readAll(given, ['skip'], parseCount).at(-1) ?? 0,
    limit: limit < 0 ? Infinity : limit,
    selection: selectionOf(given, config, currentTime(context.env)),
    layout,
    style: styleOf(given, layout, context),
  };
  if (readAll(given, ['reverse'], () => true).length % 2 === 1) {
    fatal("options '--reverse' and '--walk-reflogs' cannot be used together");
  }
  return settings;
}
