/**
 * Bytes in a string, one a character (latin1). Every name, path, setting and message in the core is
 * one: it need not be UTF-8, and `<` compares two of them in git's order.
 */
export type Bytes = string;

const NON_ASCII = /[^\x00-\x7f]/;

export function isAscii(text: string): boolean {
  return !NON_ASCII.test(text);
}

export function bytesFromText(text: string): Bytes {
  return isAscii(text) ? text : Buffer.from(text, 'utf8').toString('latin1');
}

/** Bytes that are not UTF-8 become U+FFFD. */
export function textFromBytes(bytes: Bytes): string {
  return isAscii(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString('utf8');
}

/** Whether the bytes are UTF-8, and so come back unchanged from text. */
export function isText(bytes: Bytes): boolean {
  return bytesFromText(textFromBytes(bytes)) === bytes;
}

export function compareBytes(a: Bytes, b: Bytes): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Changes only A to Z, where `toLowerCase` would also change bytes above 127. */
export function asciiLowerCase(bytes: Bytes): Bytes {
  return isAscii(bytes) ? bytes.toLowerCase() : bytes.replace(/[A-Z]+/g, (run) => run.toLowerCase());
}

/** Git's whitespace. `\s` and `trim` would also take 0xa0, a byte of many UTF-8 characters. */
export function isSpace(code: number): boolean {
  return code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d;
}

export function trimEnd(bytes: Bytes): Bytes {
  let end = bytes.length;
  while (end > 0 && isSpace(bytes.charCodeAt(end - 1))) end--;
  return bytes.slice(0, end);
}

export function trimStart(bytes: Bytes): Bytes {
  let start = 0;
  while (isSpace(bytes.charCodeAt(start))) start++;
  return bytes.slice(start);
}

export function trim(bytes: Bytes): Bytes {
  return trimStart(trimEnd(bytes));
}

/** What git sees of bytes that it keeps in a C string. */
export function upToNul(bytes: Bytes): Bytes {
  const end = bytes.indexOf('\0');
  return end < 0 ? bytes : bytes.slice(0, end);
}

/** A copy to keep for long: a slice holds the whole chunk it was cut from in memory. */
export function detach<T extends Bytes>(slice: T): T {
  return Buffer.from(slice, 'latin1').toString('latin1') as T;
}
