// What a character is to a pattern, and which classes have it: in the C locale, and in one with UTF-8.
import { type Bytes, textFromBytes } from '../base/bytes';

export interface Alphabet {
  /** Gives one code unit for each character. */
  decode(bytes: Bytes): string;
  /** What stands between brackets for `[:name:]`. Undefined if there is no such class. */
  members(name: string): string | undefined;
}

const ASCII_MEMBERS: ReadonlyMap<string, string> = new Map([
  ['alnum', '0-9A-Za-z'],
  ['alpha', 'A-Za-z'],
  ['blank', ' \\t'],
  ['cntrl', '\\x00-\\x1f\\x7f'],
  ['digit', '0-9'],
  ['graph', '!-~'],
  ['lower', 'a-z'],
  ['print', ' -~'],
  ['punct', '!-/:-@\\[-`{-~'],
  ['space', ' \\t-\\r'],
  ['upper', 'A-Z'],
  ['xdigit', '0-9A-Fa-f'],
]);

// POSIX keeps [:digit:] to ASCII, so the digits of other scripts count as letters.
const LETTER = '[\\p{Alphabetic}\\p{Nd}]';
const BLANK = '(?![\\xa0\\u2007\\u202f])\\p{Zs}';
const SPACE = `${BLANK}|[\\u2028\\u2029]`;
const PRINTABLE = '[^\\p{Cc}\\p{Cn}\\u2028\\u2029]';

const WIDE_MEMBERS: ReadonlyMap<string, string> = new Map([
  ['alnum', LETTER],
  ['alpha', LETTER],
  ['blank', BLANK],
  ['cntrl', '[\\p{Cc}\\u2028\\u2029]'],
  ['graph', `(?!${SPACE})${PRINTABLE}`],
  ['lower', '[\\p{Lowercase}\\u01c5\\u01c8\\u01cb\\u01f2]'],
  ['print', PRINTABLE],
  ['punct', `(?!${SPACE}|${LETTER})${PRINTABLE}`],
  ['space', SPACE],
  ['upper', '[\\p{Uppercase}\\p{Lt}]'],
]);

const FIRST_SURROGATE = 0xd800;
const LAST_SURROGATE = 0xdfff;

export const BYTE_ALPHABET: Alphabet = { decode: (bytes) => bytes, members: (name) => ASCII_MEMBERS.get(name) };

/** The code units beyond ASCII that fit a description, as ranges for brackets. */
function wideRanges(description: string): string {
  const expression = new RegExp(description, 'u');
  let ranges = '';
  let isInRange = false;
  // U+FFFF is in no class, and so ends the last range.
  for (let unit = 0x80; unit <= 0xffff; unit++) {
    if (expression.test(String.fromCharCode(unit)) === isInRange) continue;
    isInRange = !isInRange;
    ranges += isInRange ? `${String.fromCharCode(unit)}-` : String.fromCharCode(unit - 1);
  }
  return ranges;
}

/** Does without JavaScript's `u` flag, because V8 cannot fall back to linear time for a pattern that has it. */
export class Utf8Alphabet implements Alphabet {
  private readonly ranges = new Map<string, string>();
  /** Each character beyond U+FFFF gets a lone surrogate, which decoded text never has. The classes see a symbol. */
  private readonly standIns = new Map<string, string>();

  decode(bytes: Bytes): string {
    return textFromBytes(bytes).replace(/[\u{10000}-\u{10ffff}]/gu, (character) => this.standInFor(character));
  }

  members(name: string): string | undefined {
    const description = WIDE_MEMBERS.get(name);
    if (description === undefined) return ASCII_MEMBERS.get(name);
    const ranges = this.ranges.get(description) ?? wideRanges(description);
    this.ranges.set(description, ranges);
    return `${ASCII_MEMBERS.get(name)}${ranges}`;
  }

  private standInFor(character: string): string {
    // The pattern is decoded first, so when these run out, only characters that it does not name share the last.
    const unit = Math.min(FIRST_SURROGATE + this.standIns.size, LAST_SURROGATE);
    const standIn = this.standIns.get(character) ?? String.fromCharCode(unit);
    this.standIns.set(character, standIn);
    return standIn;
  }
}
