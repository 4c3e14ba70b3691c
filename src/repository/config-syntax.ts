import { type Bytes, upToNul } from '../base/bytes';

interface Span {
  readonly start: number;
  /** A setting ends after its line end, a header after its bracket, a comment before its line end. */
  readonly end: number;
}

export type ConfigItem = Span &
  (
    | { readonly kind: 'header'; /** With its subsection, in canonical form. */ readonly section: Bytes }
    | { readonly kind: 'setting'; readonly key: Bytes; readonly value: Bytes | null; readonly line: number }
    | { readonly kind: 'comment' }
    /** The text makes no sense from here on. */
    | { readonly kind: 'fault'; readonly line: number }
  );

const BYTE_ORDER_MARK = '\xef\xbb\xbf';
const BLANK = /[ \t\r\n]*/y;
const COMMENT = /[#;][^\n]*/y;
const SECTION = /\[[A-Za-z0-9.-]*/y;
const SUBSECTION_START = /[ \t\r]+"/y;
const SUBSECTION_PIECE = /[^"\\\n]+|\\[^\n]/y;
const NAME = /[A-Za-z][A-Za-z0-9-]*/y;
const PADDING = /[ \t]*/y;
const LINE_END = /\r?\n|$/y;
const VALUE_TEXT = /[^"\\#; \t\r\n]+/y;
const ESCAPES: Readonly<Record<string, Bytes | undefined>> = { t: '\t', b: '\b', n: '\n', '\\': '\\', '"': '"' };

/**
 * Splits the text of a config file into headers, settings and comments, with their places.
 * It stops after the first fault.
 */
class ConfigScanner {
  private at: number;
  private section: Bytes | undefined;
  private line = 1;
  private lineCountedTo = 0;

  constructor(private readonly text: Bytes) {
    this.at = text.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  }

  next(): ConfigItem | undefined {
    this.take(BLANK);
    const start = this.at;
    if (start >= this.text.length) return undefined;
    if (this.take(COMMENT) !== undefined) return { kind: 'comment', start, end: this.at };
    const item = this.text[start] === '[' ? this.header(start) : this.setting(start);
    if (item !== undefined) return item;
    const line = this.lineAt(this.at);
    this.at = this.text.length;
    return { kind: 'fault', line, start, end: this.at };
  }

  private take(pattern: RegExp): Bytes | undefined {
    pattern.lastIndex = this.at;
    const taken = pattern.exec(this.text)?.[0];
    if (taken !== undefined) this.at += taken.length;
    return taken;
  }

  private takeCharacter(character: string): boolean {
    const isThere = this.text[this.at] === character;
    if (isThere) this.at++;
    return isThere;
  }

  private lineAt(position: number): number {
    for (; this.lineCountedTo < position; this.lineCountedTo++) {
      if (this.lineCountedTo >= this.text.length || this.text[this.lineCountedTo] === '\n') this.line++;
    }
    return this.line;
  }

  private header(start: number): ConfigItem | undefined {
    let section = (this.take(SECTION) ?? '').slice(1).toLowerCase();
    const hasSubsection = this.take(SUBSECTION_START) !== undefined;
    if (hasSubsection) {
      section += '.';
      for (let piece; (piece = this.take(SUBSECTION_PIECE)) !== undefined;) section += piece.replace(/^\\/, '');
      if (!this.takeCharacter('"')) return undefined;
    }
    if (!this.takeCharacter(']')) {
      // Git blames the next line where it has read the line end in place of the bracket.
      if (hasSubsection) this.take(LINE_END);
      if (this.at === this.text.length && !this.text.endsWith('\n')) this.at++;
      return undefined;
    }
    if (section === '') return undefined;
    this.section = section;
    return { kind: 'header', section, start, end: this.at };
  }

  private setting(start: number): ConfigItem | undefined {
    const name = this.take(NAME)?.toLowerCase();
    if (name === undefined) return undefined;
    this.take(PADDING);
    const value = this.takeCharacter('=') ? this.value() : null;
    const valueEnd = this.at;
    if (value === undefined || this.take(LINE_END) === undefined) return undefined;
    const key = upToNul(this.section === undefined ? name : `${this.section}.${name}`);
    return { kind: 'setting', key, value, line: this.lineAt(valueEnd), start, end: this.at };
  }

  /** Reads up to the end of the line. */
  private value(): Bytes | undefined {
    let value = '';
    let blanks = '';
    let isQuoted = false;
    while (this.at < this.text.length && this.text[this.at] !== '\n') {
      if (!isQuoted && this.take(COMMENT) !== undefined) break;
      let piece = this.take(VALUE_TEXT) ?? this.text[this.at++];
      if (!isQuoted && ' \t\r'.includes(piece)) {
        if (value !== '') blanks += piece;
        continue;
      }
      if (piece === '"') {
        isQuoted = !isQuoted;
        piece = '';
      } else if (piece === '\\') {
        const escaped = this.take(LINE_END) === undefined ? ESCAPES[this.text[this.at++]] : '';
        if (escaped === undefined) return undefined;
        piece = escaped;
      }
      value += blanks + piece;
      blanks = '';
    }
    return isQuoted ? undefined : upToNul(value);
  }
}

export function* scanConfig(text: Bytes): Generator<ConfigItem, void> {
  const scanner = new ConfigScanner(text);
  for (let item = scanner.next(); item !== undefined; item = scanner.next()) yield item;
}
