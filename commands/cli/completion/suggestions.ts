// What may follow on a command line, worked out from the declarations of the commands.
import { type Bytes, bytesFromText } from '../../../src/base/bytes';
import {
  type Command,
  type Completion,
  isNegatable,
  needsValue,
  type OptionDeclaration,
  visibleOptions,
} from '../command';
import { GROUPS, isCommand, loadCommand, loadCommands } from '../command-table';
import type { Context } from '../context';
import { applyGlobalOptions, findGlobalOption, GLOBAL_OPTIONS, globalOptionsEnd } from '../global-options';
import { findLongOption, findShortOption } from '../option-lookup';
import { refNamesStartingWith } from './ref-names';

export interface Suggestion {
  readonly word: Bytes;
  readonly description?: Bytes;
}

/** The words to offer, or the kind of path that the shell should offer by itself. */
export type Suggestions = Suggestion[] | 'files' | 'directories';

/** Where on the command line the user pressed Tab. */
interface Position {
  /** The word under the cursor. */
  readonly typed: Bytes;
  readonly context: Context;
}

function valueSuggestions(source: Completion | undefined, { typed, context }: Position): Suggestions {
  if (typeof source === 'string' && source !== 'refs') return source;
  const words = source === 'refs' ? refNamesStartingWith(context.store(), typed) : (source ?? []);
  return words.map((word) => ({ word }));
}

function spellings(option: OptionDeclaration): string[] {
  const { long, short, lastArgDefault } = option;
  if (long === undefined) return [`-${short}`];
  const plain = needsValue(option) && lastArgDefault === undefined ? `--${long}=` : `--${long}`;
  return isNegatable(option) && !long.startsWith('no-') ? [plain, `--no-${long}`] : [plain];
}

function optionSuggestions(options: readonly OptionDeclaration[], position: Position): Suggestions {
  const { typed } = position;
  const start = typed.slice(0, typed.indexOf('=') + 1);
  if (start !== '') {
    const source = options.find(({ long }) => start === `--${long}=`)?.values;
    const values = valueSuggestions(source, { ...position, typed: typed.slice(start.length) });
    return typeof values === 'string' ? values : values.map(({ word }) => ({ word: start + word }));
  }
  return visibleOptions(options).flatMap((option) => {
    // Negations would double the list, so they wait until they are asked for.
    const words = spellings(option).slice(0, typed.startsWith('--no') ? undefined : 1);
    return words.map((word) => ({ word, description: bytesFromText(option.help) }));
  });
}

/** The next word of each command that starts with `path`. */
async function commandSuggestions(path: readonly Bytes[]): Promise<Suggestion[]> {
  const descriptions = new Map<string, string>();
  for (const { name, summary } of await loadCommands(path[0])) {
    const [word, ...rest] = name.split(' ').slice(path.length);
    descriptions.set(word, rest.length > 0 ? (GROUPS.get(word)?.summary ?? '') : summary);
  }
  return [...descriptions].map(([word, summary]) => ({ word, description: bytesFromText(summary) }));
}

function optionAwaitingValue(command: Command, arg: Bytes = ''): OptionDeclaration | undefined {
  if (!/^-[^=]+$/.test(arg)) return undefined;
  const match = arg.startsWith('--') ? findLongOption(command, arg.slice(2)) : findShortOption(command, arg.slice(1));
  return match !== undefined && !match.negated && needsValue(match.option) ? match.option : undefined;
}

/** The position of the first operand, or -1. */
function firstOperandIn(command: Command, args: readonly Bytes[]): number {
  return args.findIndex(
    (arg, index) => args[index - 1] === '--' || !(arg.startsWith('-') || optionAwaitingValue(command, args[index - 1])),
  );
}

async function argumentSuggestions(command: Command, args: readonly Bytes[], position: Position): Promise<Suggestions> {
  const first = firstOperandIn(command, args);
  const source = (first < 0 ? undefined : command.laterOperands) ?? command.operands;
  if (source === 'command-line' && first >= 0) return allSuggestions(args.slice(first), position);
  if (!args.includes('--')) {
    const option = optionAwaitingValue(command, args.at(-1));
    if (option !== undefined) return valueSuggestions(option.values, position);
    if (position.typed.startsWith('-')) return optionSuggestions(Object.values(command.options), position);
  }
  return source === 'command-line' ? allSuggestions([], position) : valueSuggestions(source, position);
}

async function suggestionsAfterGlobals(words: readonly Bytes[], position: Position): Promise<Suggestions> {
  const [first, second] = words;
  if (first === 'help') return words.length > 2 ? [] : commandSuggestions(words.slice(1));
  const group = GROUPS.get(first);
  if (group === undefined)
    return isCommand(first) ? argumentSuggestions(await loadCommand(first), words.slice(1), position) : [];
  if (second === undefined && !position.typed.startsWith('-')) return commandSuggestions([first]);
  if (isCommand(`${first} ${second}`))
    return argumentSuggestions(await loadCommand(`${first} ${second}`), words.slice(2), position);
  if (group.fallback === undefined) return [];
  return argumentSuggestions(await loadCommand(`${first} ${group.fallback}`), words.slice(1), position);
}

async function allSuggestions(before: readonly Bytes[], position: Position): Promise<Suggestions> {
  const awaitsValue = globalOptionsEnd(before) > before.length;
  if (awaitsValue) return valueSuggestions(findGlobalOption(before[before.length - 1])?.values, position);
  const words = applyGlobalOptions(before, position.context);
  if (words.length > 0) return suggestionsAfterGlobals(words, position);
  return position.typed.startsWith('-') ? optionSuggestions(GLOBAL_OPTIONS, position) : commandSuggestions([]);
}

/** `words` are the arguments so far, unquoted; the last is the one being typed. */
export async function suggest(words: readonly Bytes[], context: Context): Promise<Suggestions> {
  const typed = words.at(-1) ?? '';
  // Shells hand over `-C ~/repository` unexpanded.
  const before = words.slice(0, -1).map((word) => word.replace(/^~(?=\/|$)/, () => context.env.HOME ?? '~'));
  const suggestions = await allSuggestions(before, { typed, context });
  return typeof suggestions === 'string' ? suggestions : suggestions.filter(({ word }) => word.startsWith(typed));
}
