// Reads a text file of the store through whatever an editor, a shell or a crash has done to it.
import { type Bytes, detach, trimEnd } from '../base/bytes';
import * as fs from '../os/fs';
import { countOf } from './quantities';
import { impliedMark, savedEncodingOf, SavedTextDecoder } from './saved-text';

const CHUNK_SIZE = 64 * 1024;
const MAX_LINE_LENGTH = 16 << 20;
const KEPT_OF_LONG_LINE = 200;
/** ASCII with a NUL after each character: PowerShell's `>>` appends UTF-16 to a file in any encoding. */
const WIDENED = /^\0?(?:\xff\xfe)?(?:[^\0]\0){8}/;
const LEADING_MARK = /^\xef\xbb\xbf/;
const NULS = 'NUL bytes';
const UNENDED = 'a line without its end';

function* chunksOf(path: Bytes): Generator<Bytes> {
  const fd = fs.unlessMissing(() => fs.openToRead(path));
  if (fd === undefined) return;
  try {
    // The text would end at a cached size.
    fs.currentStats(fd, path);
    const buffer = Buffer.allocUnsafe(CHUNK_SIZE);
    for (let position = 0, count = CHUNK_SIZE; count === CHUNK_SIZE; position += count) {
      count = fs.readAt(fd, path, buffer, position);
      yield buffer.toString('latin1', 0, count);
    }
  } finally {
    fs.close(fd, path);
  }
}

/**
 * The lines of one text in UTF-8, without their ends and without the blank ones. NUL bytes end a line too.
 * `number` and `isEnded` speak of the line given last, and `faults` of all that had to be put right so far.
 */
export class SavedLines {
  /** What had to be undone to read the file. Each item completes "the file has …". */
  readonly faults = new Set<Bytes>();
  number = 0;
  isEnded = true;
  /** Whether the text stops within a line. */
  endsUnended = false;
  /** How many runs of NUL bytes came before the line that was given last. */
  zeroedCount = 0;

  private constructor(private readonly chunks: Iterable<Bytes>) {}

  static ofFile(path: Bytes): SavedLines {
    return new SavedLines(chunksOf(path));
  }

  static ofText(text: Bytes): SavedLines {
    return new SavedLines([text]);
  }

  get hasUnendedLine(): boolean {
    return this.faults.has(UNENDED);
  }

  *[Symbol.iterator](): Generator<Bytes> {
    let partial = '';
    for (const text of this.decoded()) {
      const whole = partial + text;
      const isPlain = !whole.includes('\0') && !whole.includes('\r') && !whole.includes('\xef\xbb\xbf');
      const lines = whole.split('\n');
      partial = lines.pop()!;
      if (partial.length > MAX_LINE_LENGTH) partial = `${partial.slice(0, KEPT_OF_LONG_LINE)}\0`;
      for (const line of lines) {
        this.number++;
        if (isPlain && line.charCodeAt(0) > 0x20) yield line;
        else yield* this.piecesOf(line, true);
      }
    }
    this.number++;
    this.endsUnended = trimEnd(partial) !== '' && !partial.endsWith('\r');
    if (partial !== '') yield* this.piecesOf(partial, false);
  }

  describeFaults(): Bytes {
    return [...this.faults].join(', ');
  }

  private *decoded(): Generator<Bytes> {
    const decoder = new SavedTextDecoder();
    let endsLinesWithCr: boolean | undefined;
    for (const chunk of this.chunks) {
      const text = decoder.push(endsLinesWithCr === undefined ? this.marked(chunk) : chunk);
      endsLinesWithCr ??= !text.includes('\n') && text.includes('\r');
      if (endsLinesWithCr) this.faults.add('CR line ends');
      const ended = endsLinesWithCr ? text.replaceAll('\r', '\n') : text;
      yield ended.includes('\0') ? ended.replace(/\0+/g, '\0') : ended;
    }
    yield decoder.end();
  }

  private marked(start: Bytes): Bytes {
    const marked = impliedMark(start) + start;
    const encoding = savedEncodingOf(marked);
    if (encoding !== 'plain') this.faults.add(encoding === 'utf-8-bom' ? 'a byte order mark' : 'UTF-16 text');
    return marked;
  }

  private *piecesOf(line: Bytes, isEnded: boolean): Generator<Bytes> {
    const narrow = WIDENED.test(line) ? this.without(line, /\0|^\0?\xff\xfe/g, 'UTF-16 text') : line;
    const pieces = narrow.split('\0');
    if (pieces.length > 1) this.faults.add(NULS);
    for (const [index, piece] of pieces.entries()) {
      if (index > 0 && (index === 1 || pieces[index - 1] !== '')) this.zeroedCount++;
      const unmarked = this.without(piece, LEADING_MARK, 'a byte order mark');
      const text = this.without(this.without(unmarked, /\r{1,4}$/, 'CRLF line ends'), /^[ \t]+/, 'stray blanks');
      this.isEnded = (isEnded || piece.endsWith('\r')) && index === pieces.length - 1;
      if (text !== '' && !this.isEnded) this.faults.add(UNENDED);
      if (text !== '') yield text;
      else if (pieces.length === 1) this.faults.add('blank lines');
      this.isEnded = true;
    }
  }

  private without(text: Bytes, pattern: RegExp, fault: Bytes): Bytes {
    const rest = text.replace(pattern, '');
    if (rest.length < text.length) this.faults.add(fault);
    return rest;
  }
}

export interface DroppedLine {
  readonly number: number;
  /** The line, or its start if it is long. */
  readonly text: Bytes;
}

const MAX_LISTED_LINES = 10_000;

/** The lines of a file that mean nothing. Past a limit they are only counted. */
export class DroppedLines {
  readonly listed: DroppedLine[] = [];
  count = 0;

  add(number: number, line: Bytes): void {
    if (++this.count > MAX_LISTED_LINES) return;
    const start = detach(line.slice(0, KEPT_OF_LONG_LINE));
    this.listed.push({ number, text: line.length > KEPT_OF_LONG_LINE ? `${start}...` : start });
  }

  /** The notes of a remedy that drops them. */
  describe(): Bytes[] {
    const notes = this.listed.map(({ number, text }) => `line ${number} is dropped: ${text}`);
    const unlisted = this.count - this.listed.length;
    return unlisted > 0 ? [...notes, `and ${countOf(unlisted, 'more line')}`] : notes;
  }
}
