import { type Bytes, isAscii } from '../../src/base/bytes';
import { LARGEST_INT, parseInteger } from '../../src/repository/config';
import { type GivenOption, type Invocation, needsValue, type Syntax } from './command';
import { optionError, UsageError } from './failures';
import { findLongOption, findShortOption, lacksSecondDash, longNameOf, type OptionMatch } from './option-lookup';

type OptionValue = Invocation['options'][string];

const SMALLEST_INT = -(2 ** 31);

export function parseOptions(syntax: Syntax, args: readonly Bytes[]): Invocation {
  return new OptionParser(syntax, args).parse();
}

/** `-h` alone asks for the usage, even of a command that has an option `-h`. */
export function asksForUsage(args: readonly Bytes[]): boolean {
  return args.length === 1 && (args[0] === '-h' || args[0] === '--help-all');
}

/** A C `int` in decimal, octal or hex, with an optional unit. `label` is like "option `count'". */
function parseIntegerOption(text: Bytes, label: string): number {
  if (text === '') throw optionError(`${label} expects a numerical value`);
  const value = parseInteger(text);
  if (value === undefined) throw optionError(`${label} expects an integer value with an optional k/m/g suffix`);
  if (value < SMALLEST_INT || value > LARGEST_INT) {
    throw optionError(`value ${text} for ${label} not in range [${SMALLEST_INT},${LARGEST_INT}]`);
  }
  return value;
}

function usageRequest(): UsageError {
  return new UsageError('', { usage: 'requested' });
}

/**
 * Reads one command line by git's conventions (gitcli(7)), and fails with git's words.
 * Options and operands may alternate until `--`.
 */
class OptionParser {
  private readonly options: Record<string, OptionValue> = {};
  private readonly given: GivenOption[] = [];
  private readonly operands: Bytes[] = [];
  private position = 0;

  constructor(
    private readonly syntax: Syntax,
    private readonly args: readonly Bytes[],
  ) {
    for (const [key, { kind }] of Object.entries(syntax.options)) this.options[key] = kind === 'list' ? [] : undefined;
  }

  parse(): Invocation {
    if (asksForUsage(this.args)) throw usageRequest();
    let takesOptions = !this.syntax.parsesItself;
    while (takesOptions && this.position < this.args.length) takesOptions = this.readArgument();
    return { options: this.options, given: this.given, operands: this.operands.concat(this.args.slice(this.position)) };
  }

  /** Reads the next argument, and returns whether more options may follow. */
  private readArgument(): boolean {
    const arg = this.args[this.position++];
    if (arg === '--' || arg === '--end-of-options') {
      if (arg === '--' ? this.syntax.keepSeparator : this.syntax.keepUnknown) this.operands.push(arg);
      return false;
    }
    if (arg === '-' || !arg.startsWith('-')) {
      this.operands.push(arg);
      return !this.syntax.stopAtOperand;
    }
    if (arg.startsWith('--')) this.readLong(arg.slice(2));
    else this.readShort(arg.slice(1));
    return true;
  }

  private readLong(word: Bytes): void {
    if (word === 'help' || word === 'help-all') throw usageRequest();
    const match = findLongOption(this.syntax, word);
    if (match === undefined) return this.rejectOrKeep(`--${word}`, `unknown option \`${word}'`);
    const label = `option \`${longNameOf(match)}'`;
    const attached = word.includes('=') ? word.slice(word.indexOf('=') + 1) : undefined;
    if (attached !== undefined && (match.negated || match.option.kind === 'flag')) {
      throw optionError(`${label} takes no value`);
    }
    this.accept(match, attached, label);
  }

  private readShort(letters: Bytes): void {
    for (let index = 0; index < letters.length; index++) {
      const match = findShortOption(this.syntax, letters[index]);
      if (match === undefined) return this.rejectOrKeepLetter(letters, index);
      const label = `switch \`${letters[index]}'`;
      if (match.option.kind !== 'flag') return this.accept(match, letters.slice(index + 1) || undefined, label);
      this.accept(match, undefined, label);
    }
  }

  private rejectOrKeepLetter(letters: Bytes, index: number): void {
    if (lacksSecondDash(this.syntax, letters)) throw optionError(`did you mean \`--${letters}\` (with two dashes)?`);
    const letter = letters[index];
    if (letter === 'h') throw usageRequest();
    const rest = `-${letters.slice(index)}`;
    if (letter === '-') return this.rejectOrKeep(rest, `unknown option \`${rest.slice(2)}'`);
    this.rejectOrKeep(
      rest,
      isAscii(letter) ? `unknown switch \`${letter}'` : `unknown non-ascii option in string: \`${rest}'`,
    );
  }

  private rejectOrKeep(arg: Bytes, complaint: Bytes): void {
    if (!this.syntax.keepUnknown) throw new UsageError(complaint);
    this.operands.push(arg);
  }

  private accept(match: OptionMatch, attached: Bytes | undefined, label: string): void {
    const { key, option, negated } = match;
    let value = attached;
    if (value === undefined && !negated && needsValue(option)) {
      value = this.position < this.args.length ? this.args[this.position++] : option.lastArgDefault;
      if (value === undefined) throw optionError(`${label} requires a value`);
    }
    this.given.push({ key, value, negated });
    this.options[key] = this.nextValue(match, value, label);
  }

  private nextValue({ key, option, negated }: OptionMatch, value: Bytes | undefined, label: string): OptionValue {
    switch (option.kind) {
      case 'flag':
      case 'optional-string':
        return value ?? !negated;
      case 'string':
        return value;
      case 'integer':
        return value === undefined ? 0 : parseIntegerOption(value, label);
      case 'list':
        return value === undefined ? [] : [...(this.options[key] as Bytes[]), value];
    }
  }
}
