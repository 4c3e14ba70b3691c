import type { Bytes } from '../base/bytes';

const ESCAPES: Readonly<Record<string, Bytes>> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  '\\': '\\',
  '"': '"',
};

/** Reads the C string literal that `quoted` starts with. `end` is the position after it. */
export function unquoteC(quoted: Bytes): { text: Bytes; end: number } | undefined {
  const token = /[^"\\\0]+|\\([0-3][0-7]{2})|\\([abfnrtv\\"])/y;
  let text: Bytes = '';
  let position = 1;
  while (quoted[position] !== '"') {
    token.lastIndex = position;
    const match = token.exec(quoted);
    if (match === null) return undefined;
    const [whole, octal, letter] = match;
    text += octal === undefined ? (ESCAPES[letter] ?? whole) : String.fromCharCode(parseInt(octal, 8));
    position += whole.length;
  }
  return { text, end: position + 1 };
}
