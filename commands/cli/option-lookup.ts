// Finds the declared option that an argument means, which git lets users shorten and negate.
import type { Bytes } from '../../src/base/bytes';
import { type OptionDeclaration, type Syntax, isNegatable } from './command';
import { UsageError } from './failures';

export interface OptionMatch {
  readonly key: string;
  readonly option: OptionDeclaration;
  readonly negated: boolean;
}

interface Candidate extends OptionMatch {
  readonly isExact: boolean;
}

/** A name without its leading `no-`s, and how many there were. */
function splitNegations(name: Bytes, atMost: number): { stem: Bytes; count: number } {
  let count = 0;
  while (count < atMost && name.startsWith('no-', count * 3)) count++;
  return { stem: name.slice(count * 3), count };
}

function candidatesFor(word: Bytes, key: string, option: OptionDeclaration): Candidate[] {
  if (option.long === undefined) return [];
  const typed = splitNegations(word.split('=', 1)[0], 2);
  const declared = splitNegations(option.long, 1);
  const negated = typed.count !== declared.count;
  if (typed.count > declared.count + 1 || (negated && !isNegatable(option))) return [];

  const candidates: Candidate[] = [];
  if (declared.stem.startsWith(typed.stem)) {
    candidates.push({ key, option, negated, isExact: declared.stem === typed.stem });
  }
  // `--n` and `--no` are short for every `--no-…`.
  if (isNegatable(option) && 'no-'.startsWith(word)) {
    candidates.push({ key, option, negated: declared.count === 0, isExact: false });
  }
  return candidates;
}

export function longNameOf({ option, negated }: OptionMatch): string {
  return `${negated ? 'no-' : ''}${option.long}`;
}

/** `word` is the argument after its two dashes, with any `=value`. */
export function findLongOption(syntax: Syntax, word: Bytes): OptionMatch | undefined {
  const candidates = Object.entries(syntax.options).flatMap(([key, option]) => candidatesFor(word, key, option));
  const exact = candidates.find(({ isExact }) => isExact);
  if (exact !== undefined || syntax.keepUnknown) return exact;
  const known = candidates.filter(({ option }) => !option.isOwnAddition);
  if (known.length === 1) return known[0];
  if (candidates.length <= 1) return candidates[0];
  const [first, second] = candidates.slice(-2).map(longNameOf);
  throw new UsageError(`ambiguous option: ${word} (could be --${first} or --${second})`);
}

export function findShortOption(syntax: Syntax, letter: Bytes): OptionMatch | undefined {
  const entry = Object.entries(syntax.options).find(([, option]) => option.short === letter);
  return entry && { key: entry[0], option: entry[1], negated: false };
}

/** Whether the letters after a single dash read like a long option. */
export function lacksSecondDash(syntax: Syntax, letters: Bytes): boolean {
  if (letters.length < 3) return false;
  return letters.startsWith('no-') || Object.values(syntax.options).some(({ long }) => long?.startsWith(letters));
}
