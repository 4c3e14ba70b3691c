// `reflog show` takes its arguments as `git log` does, which is not by git's usual conventions for options.
import type { Bytes } from '../../src/base/bytes';
import { type DateFormat, parseDateFormat } from '../../src/text/dates/format';
import { RefstoreError } from '../../src/base/errors';
import { LARGEST_INT } from '../../src/repository/config';
import { UsageError, fatal } from '../cli/failures';

export interface ShowArguments {
  readonly limit: number;
  readonly dateFormat: DateFormat | undefined;
  readonly revisions: readonly Bytes[];
  /** Whether `--` says that no operand before it is a path. */
  readonly hasSeparator: boolean;
}

const OPTION_WITH_VALUE = /^(?:(--max-count|--date)(?:=(.*))?|(-n)(.+)?|(-)(\d.*))$/s;

/** Refuses what `git log` has and this command has not. */
export function refuse(what: Bytes): never {
  throw new RefstoreError('UNSUPPORTED', `unrecognized argument: ${what}`, {
    hint: "'refstore reflog show' takes refs, -n, --max-count and --date. For more, use 'git log -g'.",
  });
}

function parseLimit(text: Bytes): number {
  if (!/^[ \t\n]*[+-]?\d+$/.test(text) || Math.abs(Number(text)) > LARGEST_INT) fatal(`'${text}': not an integer`);
  return Number(text) < 0 ? Infinity : Number(text);
}

/** Undefined where `-n` lacks its value, which git does not report as fatal. */
export function parseShowArguments(args: readonly Bytes[], isTerminal: boolean): ShowArguments | undefined {
  const separator = args.indexOf('--');
  const rest = separator < 0 ? [...args] : args.slice(0, separator);
  const revisions: Bytes[] = [];
  let limit = Infinity;
  let dateFormat: DateFormat | undefined;
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (arg === '-h') throw new UsageError('', { usage: 'requested' });
    if (arg === '--end-of-options' || !arg.startsWith('-')) {
      revisions.push(...(arg === '--end-of-options' ? rest.splice(0) : [arg]));
      continue;
    }
    const parts = (OPTION_WITH_VALUE.exec(arg) ?? refuse(arg)).slice(1).filter((part) => part !== undefined);
    const [option, value = rest.shift()] = parts as [Bytes, Bytes?];
    if (value === undefined) return option === '-n' ? undefined : fatal(`Option '${option}' requires a value`);
    if (option === '--date') dateFormat = parseDateFormat(value, isTerminal);
    else limit = parseLimit(value);
  }
  if (separator >= 0 && separator + 1 < args.length) refuse(args[separator + 1]);
  return { limit, dateFormat, revisions, hasSeparator: separator >= 0 };
}
