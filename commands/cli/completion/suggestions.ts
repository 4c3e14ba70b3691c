// What may follow on a command line, worked out from the declarations of the commands.
import { type Bytes, bytesFromText } from '../../../src/base/bytes';
import { type Command, type Completion, type OptionDeclaration, isNegatable, needsValue } from '../command';
import { GROUPS, isCommand, loadCommand, loadCommands } from '../command-table';
import type { Context } from '../context';
import { GLOBAL_OPTIONS, applyGlobalOptions, findGlobalOption } from '../global-options';
import { findLongOption, findShortOption } from '../option-lookup';
import { visibleOptions } from '../option-spelling';
import { refNamesStartingWith } from './ref-names';

export interface Suggestion {
  readonly word: Bytes;
  readonly description?: Bytes;
}

/** Paths are left to the shell. */
export type Suggestions = Suggestion[] | 'files' | 'directories';

interface Place {
  /** The word under the cursor. */
  readonly typed: Bytes;
  readonly context: Context;
}

function valueSuggestions(source: Completion | undefined, { typed, context }: Place): Suggestions {
  if (source === 'files' || source === 'directories') return source;
  const words = source === 'refs' ? refNamesStartingWith(context.store(), typed) : (source ?? []);
  return words.map((word) => ({ word }));
}

function spellings(option: OptionDeclaration): string[] {
  const { long, short, lastArgDefault } = option;
  if (long === undefined) return [`-${short}`];
  const plain = needsValue(option) && lastArgDefault === undefined ? `--${long}=` : `--${long}`;
  return isNegatable(option) && !long.startsWith('no-') ? [plain, `--no-${long}`] : [plain];
}

function optionSuggestions(options: readonly OptionDeclaration[], place: Place): Suggestions {
  const { typed } = place;
  const start = typed.slice(0, typed.indexOf('=') + 1);
  if (start !== '') {
    const source = options.find(({ long }) => start === `--${long}=`)?.values;
    const values = valueSuggestions(source, { ...place, typed: typed.slice(start.length) });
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

async function argumentSuggestions(command: Command, args: readonly Bytes[], place: Place): Promise<Suggestions> {
  const first = firstOperandIn(command, args);
  const source = (first < 0 ? undefined : command.laterOperands) ?? command.operands;
  if (source === 'command-line' && first >= 0) return allSuggestions(args.slice(first), place);
  if (!args.includes('--')) {
    const option = optionAwaitingValue(command, args.at(-1));
    if (option !== undefined) return valueSuggestions(option.values, place);
    if (place.typed.startsWith('-')) return optionSuggestions(Object.values(command.options), place);
  }
  return source === 'command-line' ? allSuggestions([], place) : valueSuggestions(source, place);
}

async function suggestionsAfterGlobals(words: readonly Bytes[], place: Place): Promise<Suggestions> {
  const [first, second] = words;
  if (first === 'help') return words.length > 2 ? [] : commandSuggestions(words.slice(1));
  const group = GROUPS.get(first);
  if (group === undefined)
    return isCommand(first) ? argumentSuggestions(await loadCommand(first), words.slice(1), place) : [];
  if (second === undefined && !place.typed.startsWith('-')) return commandSuggestions([first]);
  if (isCommand(`${first} ${second}`))
    return argumentSuggestions(await loadCommand(`${first} ${second}`), words.slice(2), place);
  if (group.fallback === undefined) return [];
  return argumentSuggestions(await loadCommand(`${first} ${group.fallback}`), words.slice(1), place);
}

/** The global option whose value comes next, if `words` holds nothing but global options. */
function pendingGlobalOption(words: readonly Bytes[]): OptionDeclaration | undefined {
  for (let index = 0; index < words.length; index++) {
    const option = findGlobalOption(words[index]);
    if (option === undefined) break;
    if (needsValue(option) && !words[index].includes('=') && ++index === words.length) return option;
  }
  return undefined;
}

async function allSuggestions(before: readonly Bytes[], place: Place): Promise<Suggestions> {
  const pending = pendingGlobalOption(before);
  if (pending !== undefined) return valueSuggestions(pending.values, place);
  const words = applyGlobalOptions(before, place.context);
  if (words.length > 0) return suggestionsAfterGlobals(words, place);
  return place.typed.startsWith('-') ? optionSuggestions(GLOBAL_OPTIONS, place) : commandSuggestions([]);
}

/** `words` are the arguments so far, unquoted; the last is the one being typed. */
export async function suggest(words: readonly Bytes[], context: Context): Promise<Suggestions> {
  const typed = words.at(-1) ?? '';
  // Shells hand over `-C ~/repository` unexpanded.
  const before = words.slice(0, -1).map((word) => word.replace(/^~(?=\/|$)/, () => context.env.HOME ?? '~'));
  const suggestions = await allSuggestions(before, { typed, context });
  return typeof suggestions === 'string' ? suggestions : suggestions.filter(({ word }) => word.startsWith(typed));
}
