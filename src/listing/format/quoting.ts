// Values as string literals of the languages that evaluate a listing.
import { type Bytes, upToNul } from '../../base/bytes';

export type QuotingStyle = 'shell' | 'perl' | 'python' | 'tcl';

const CONTROL_LETTERS: Readonly<Record<Bytes, string>> = { '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't', '\v': 'v' };

function backslashed(character: Bytes): Bytes {
  return `\\${CONTROL_LETTERS[character] ?? character}`;
}

/** Only Perl's strings hold any byte; the others end at a NUL. */
export const QUOTERS: Readonly<Record<QuotingStyle, (value: Bytes) => Bytes>> = {
  shell: (value) => `'${upToNul(value).replace(/['!]/g, "'\\$&'")}'`,
  perl: (value) => `'${value.replace(/['\\]/g, backslashed)}'`,
  python: (value) => `'${upToNul(value).replace(/['\\\n]/g, backslashed)}'`,
  tcl: (value) => `"${upToNul(value).replace(/[[\]{}$\\"\f\n\r\t\v]/g, backslashed)}"`,
};
