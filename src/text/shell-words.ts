import type { Bytes } from '../base/bytes';

const PLAIN_WORD = /^[\w@%+=:,./-]+$/;

/** A command to suggest to the user. A shell takes each word as it is, whatever it holds. */
export function shellCommand(...words: readonly Bytes[]): Bytes {
  return words.map((word) => (PLAIN_WORD.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`)).join(' ');
}

/** In single quotes as git writes them, with `!` outside the quotes because csh would expand it. */
export function singleQuoted(text: Bytes): Bytes {
  return `'${text.replace(/['!]/g, "'\\$&'")}'`;
}
