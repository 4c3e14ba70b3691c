// How a command declares itself. Parsing, help, the manuals and completion all follow from this.
import type { Bytes } from '../../src/base/bytes';
import type { Context } from './context';

/** The value that a command gets for each kind of option. All but a list are undefined when the option is absent. */
interface ValueOfKind {
  /** A flag is false after `--no-…`. */
  flag: boolean | undefined;
  string: Bytes | undefined;
  /** An integer may end in the unit k, m or g, and is 0 after `--no-…`. */
  integer: number | undefined;
  /** A list gains an item each time that the option is given, and `--no-…` empties it. */
  list: Bytes[];
  /** This kind takes a value only if it is attached (`--abbrev=7`, `-s7`). It is true without one, and false after `--no-…`. */
  'optional-string': Bytes | boolean | undefined;
}

/** What the shell's completion offers: ref names, paths, or fixed words. */
export type Completion = 'refs' | 'files' | 'directories' | readonly string[];

export interface OptionDeclaration {
  /** A name that starts with `no-` is negated by leaving that out, as in `--deref`. */
  readonly long?: string;
  readonly short?: string;
  readonly kind: keyof ValueOfKind;
  readonly valueName?: string;
  readonly help: string;
  readonly negatable?: boolean;
  readonly hidden?: boolean;
  /** Git has no such option, so it must not make an abbreviation ambiguous that git accepts. */
  readonly isOwnAddition?: boolean;
  /** The value when the option is the last argument. */
  readonly lastArgDefault?: Bytes;
  readonly values?: Completion;
}

export type OptionDeclarations = Readonly<Record<string, OptionDeclaration>>;

export type OptionValues<Options extends OptionDeclarations> = {
  readonly [Key in keyof Options]: ValueOfKind[Options[Key]['kind']];
};

export interface GivenOption<Key = string> {
  readonly key: Key;
  readonly value: Bytes | undefined;
  readonly negated: boolean;
}

export interface Invocation<Options extends OptionDeclarations = OptionDeclarations> {
  readonly options: OptionValues<Options>;
  /** Every option in the order given. */
  readonly given: readonly GivenOption<keyof Options & string>[];
  readonly operands: Bytes[];
}

export interface Syntax<Options extends OptionDeclarations = OptionDeclarations> {
  readonly options: Options;
  /** Everything from the first operand on is an operand. */
  readonly stopAtOperand?: boolean;
  /** Unknown options become operands, and long names cannot be shortened. */
  readonly keepUnknown?: boolean;
  /** `--` stays among the operands. */
  readonly keepSeparator?: boolean;
  /** All arguments arrive as operands; the options serve help and completion. */
  readonly parsesItself?: boolean;
}

export interface Command<Options extends OptionDeclarations = OptionDeclarations> extends Syntax<Options> {
  readonly name: string;
  readonly summary: string;
  /** The forms that the arguments can take, each without the command's name. */
  readonly usage: readonly string[];
  /** With `command-line`, the operands are another command and its arguments. */
  readonly operands?: Completion | 'command-line';
  /** For the operands after the first, where they are of another kind. */
  readonly laterOperands?: Completion;
  readonly worksOutsideRepository?: boolean;
  /** What an exit status means that comes without an error message, for the totals of `for-each-repo`. */
  readonly verdicts?: Readonly<Record<number, string>>;
  /** The folder that the command would save refs in, which `for-each-repo` lets no two repositories share. */
  destination?(invocation: Invocation<Options>): Bytes | undefined;
  /** Returns the exit status. */
  run(invocation: Invocation<Options>, context: Context): number | Promise<number>;
}

export function defineCommand<const Options extends OptionDeclarations>(command: Command<Options>): Command<Options> {
  return command;
}

export function isNegatable(option: OptionDeclaration): boolean {
  return option.long !== undefined && option.negatable !== false;
}

export function needsValue(option: OptionDeclaration): boolean {
  return option.kind !== 'flag' && option.kind !== 'optional-string';
}

function valueSuffix({ kind, long, valueName = 'value', lastArgDefault }: OptionDeclaration): string {
  if (kind === 'flag') return '';
  if (kind === 'optional-string') return long === undefined ? `[<${valueName}>]` : `[=<${valueName}>]`;
  if (lastArgDefault !== undefined) return ` [<${valueName}>]`;
  return `${long === undefined ? ' ' : '='}<${valueName}>`;
}

/** Spells an option with all its forms, as in `-s, --[no-]hash[=<n>]`. */
export function spellOption(option: OptionDeclaration): string {
  const { short, long } = option;
  const negation = isNegatable(option) && !long?.startsWith('no-') ? '[no-]' : '';
  const names = [short && `-${short}`, long && `--${negation}${long}`].filter(Boolean);
  return names.join(', ') + valueSuffix(option);
}

export function visibleOptions(options: Iterable<OptionDeclaration>): OptionDeclaration[] {
  return [...options].filter(({ hidden }) => !hidden);
}
