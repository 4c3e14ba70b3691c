// Values as string literals of the languages that evaluate a listing.
import { type Bytes, upToNul } from '../../base/bytes';
import { singleQuoted } from '../../text/shell-words';
import type { ValueWriter } from '../shown-ref';

export type QuotingStyle = 'shell' | 'perl' | 'python' | 'tcl';

/** Puts a value between two equal marks. Only an empty one may become something else. */
export type Quoter = (value: Bytes) => Bytes;

const CONTROL_LETTERS: Readonly<Record<Bytes, string>> = { '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't', '\v': 'v' };

function backslashed(character: Bytes): Bytes {
  return `\\${CONTROL_LETTERS[character] ?? character}`;
}

/** Only Perl's strings hold any byte; the others end at a NUL. */
export const QUOTERS: Readonly<Record<QuotingStyle, Quoter>> = {
  shell: (value) => singleQuoted(upToNul(value)),
  perl: (value) => `'${value.replace(/['\\]/g, backslashed)}'`,
  python: (value) => `'${upToNul(value).replace(/['\\\n]/g, backslashed)}'`,
  tcl: (value) => `"${upToNul(value).replace(/[[\]{}$\\"\f\n\r\t\v]/g, backslashed)}"`,
};

/** Gives the writers and the plain text that, one after the other, make a value's literal. */
export type Quoting = (write: ValueWriter, isWord: boolean) => (Bytes | ValueWriter)[];

/** Most values only need the marks around them, and for those no string is made. */
export function quotingWith(quote: Quoter): Quoting {
  const mark = quote('a')[0];
  const markByte = mark.charCodeAt(0);
  const quotedEmpty = quote('');
  const standsForItself = new Uint8Array(256).map((_, byte) => Number(quote(String.fromCharCode(byte)).length === 3));
  const quoting =
    (write: ValueWriter): ValueWriter =>
    (ref, out) => {
      const start = out.length + 1;
      out.addByte(markByte);
      write(ref, out);
      const { bytes, length } = out;
      let at = start;
      while (at < length && standsForItself[bytes[at]] === 1) at++;
      if (at === length && length > start) return out.addByte(markByte);
      const quoted = length === start ? quotedEmpty : quote(out.slice(start));
      out.length = start - 1;
      out.addString(quoted);
    };
  return (write, isWord) => (isWord ? [mark, write, mark] : [quoting(write)]);
}
