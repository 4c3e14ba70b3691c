// Git refuses some input that looks right on the screen, in words that do not say why. This finds the line and the cause.
import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { TransactionError } from '../../src/refs/transaction/update';

/** The first pattern that matches a line, with its line feed, tells what is wrong with it. */
const FAULTS: readonly (readonly [RegExp, Bytes])[] = [
  [/^(?:[a-z]\0|\0[a-z])/, 'the input looks like UTF-32, or UTF-16 without a byte order mark; save it as UTF-8'],
  [/\r/, 'the lines end in CR alone; save them with LF or CRLF'],
  [/\0/, 'the input has NUL bytes; fields that end in one need -z'],
  [/^[ \t]*\n/, 'the line is blank; remove it'],
  [/^[ \t]/, 'the line starts with white space; remove that'],
  [/[ \t]\n/, 'the line ends in white space; remove that'],
  [/^[^\n]*$/, 'the last line has no line end; add a newline'],
  [/\t| {2}/, 'fields must be separated by one space each'],
  [/^\xef\xbb\xbf/, 'the line starts with a byte order mark, as happens when files are joined; remove it'],
];

/** Follows the lines of `update-ref --stdin`, so that a failure can get a hint. */
export class LineFaults {
  private number = 0;
  private line: Bytes = '';
  /** The first update whose line ends in a space. That is valid, but stands for an old value of zero. */
  private emptyOldValueLine: number | undefined;

  noteLine(line: Bytes): void {
    this.number++;
    this.line = line;
    if (line.endsWith(' \n') && line.startsWith('update ')) this.emptyOldValueLine ??= this.number;
  }

  /** `error`, with a hint if the way that the input was saved may have caused it. */
  explain(error: unknown): unknown {
    if (!(error instanceof RefstoreError) || error.hint !== undefined) return error;
    const hint = this.hintFor(error);
    return hint === undefined ? error : new RefstoreError(error.code, error.message, { hint, cause: error });
  }

  private hintFor(error: RefstoreError): Bytes | undefined {
    if (error instanceof TransactionError) {
      if (error.reason !== 'reference already exists' || this.emptyOldValueLine === undefined) return undefined;
      return `line ${this.emptyOldValueLine}: the line ends in a space, which demands that the ref does not exist yet`;
    }
    if (error.code !== 'INVALID_INPUT' || this.number === 0) return undefined;
    const cause = FAULTS.find(([pattern]) => pattern.test(this.line))?.[1];
    return cause && `line ${this.number}: ${cause}`;
  }
}
