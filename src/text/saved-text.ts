// Text as editors and shells save it: with a byte order mark, or in UTF-16.
import { type Bytes, bytesFromText } from '../base/bytes';

export type SavedEncoding = 'plain' | 'utf-8-bom' | 'utf-16le' | 'utf-16be';

const MARKS: readonly (readonly [Bytes, SavedEncoding])[] = [
  ['\xef\xbb\xbf', 'utf-8-bom'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];

export function savedEncodingOf(start: Bytes): SavedEncoding {
  return MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? 'plain';
}

/** The mark that UTF-16 text lacks, if it starts with ASCII. Empty for any other text. */
export function impliedMark(start: Bytes): Bytes {
  if (/^(?:[\t\n\r -~]\0){4}/.test(start)) return '\xff\xfe';
  return /^(?:\0[\t\n\r -~]){4}/.test(start) ? '\xfe\xff' : '';
}

/** Turns a stream into UTF-8 without a mark. Unmarked bytes pass unchanged, and line ends are left alone. */
export class SavedTextDecoder {
  private encoding: SavedEncoding | undefined;
  private held: Bytes = '';

  push(chunk: Bytes): Bytes {
    this.held += chunk;
    if (this.encoding === undefined) {
      if (MARKS.some(([mark]) => mark.length > this.held.length && mark.startsWith(this.held))) return '';
      const [mark, encoding] = MARKS.find(([candidate]) => this.held.startsWith(candidate)) ?? ['', 'plain'];
      this.encoding = encoding;
      this.held = this.held.slice(mark.length);
    }
    return this.encoding.startsWith('utf-16') ? this.takeWholeCharacters() : this.end();
  }

  /** Whatever is left when the stream ends. */
  end(): Bytes {
    const rest = this.held;
    this.held = '';
    return rest;
  }

  private takeWholeCharacters(): Bytes {
    const units = Buffer.from(this.held.slice(0, this.held.length & ~1), 'latin1');
    if (this.encoding === 'utf-16be') units.swap16();
    const text = units.toString('utf16le').replace(/[\ud800-\udbff]$/, '');
    this.held = this.held.slice(text.length * 2);
    return bytesFromText(text);
  }
}

export function decodeSavedText(content: Bytes): Bytes {
  const decoder = new SavedTextDecoder();
  return decoder.push(content) + decoder.end();
}

/** A whole text in UTF-8 without a mark, also from UTF-16 that has none. */
export function decodeAnyText(content: Bytes): Bytes {
  return decodeSavedText(impliedMark(content) + content);
}

/** UTF-16, marked or not, as UTF-8. Any other text stays as it is. */
export function decodeWideText(content: Bytes): Bytes {
  const marked = impliedMark(content) + content;
  return savedEncodingOf(marked).startsWith('utf-16') ? decodeSavedText(marked) : content;
}
