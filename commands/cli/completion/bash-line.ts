// Bash neither unquotes what was typed nor quotes what it inserts, so both happen here, without evaluating anything.
import type { Bytes } from '../../../src/base/bytes';

type Quote = '' | "'" | '"';

export interface BashLine {
  /** The words without their quotes. The last is the one being typed, and may be empty. */
  readonly words: Bytes[];
  /** The quote that is still open at the cursor. */
  readonly quote: Quote;
}

export function splitBashLine(line: Bytes): BashLine {
  const words: Bytes[] = [];
  let word: Bytes | undefined;
  let quote: Quote = '';
  for (let index = 0; index < line.length; index++) {
    const character = line[index];
    if (quote === '' && ' \t\n'.includes(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    word ??= '';
    if (character === '\\' && quote !== "'") word += line[++index] ?? '';
    else if (character === quote) quote = '';
    else if (quote === '' && (character === "'" || character === '"')) quote = character;
    else word += character;
  }
  return { words: [...words, word ?? ''], quote };
}

/** `text` as it must be typed inside `quote` to stay text. */
export function quoteForBash(text: Bytes, quote: Quote): Bytes {
  if (quote === "'") return text.replaceAll("'", "'\\''");
  // Between double quotes, a backslash before `!` would stay in the word.
  if (quote === '"') return text.replace(/[$`"\\]/g, '\\$&').replaceAll('!', '"\\!"');
  return text.replace(/[^\w./=+,@%\x80-\xff-]/g, '\\$&');
}
