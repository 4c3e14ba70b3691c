// The arguments of one `update-ref --stdin` command, in its two syntaxes.
import { type Bytes, isSpace } from '../../src/base/bytes';
import { unquoteC } from '../../src/text/c-quote';
import { fatal } from '../cli/failures';

/** Stands where the input ended in the middle of a command. */
export const END_OF_INPUT = Symbol('end of input');

export interface Fields {
  /** Whether an empty value means "none given"; otherwise it means zero. */
  readonly emptyIsMissing: boolean;
  first(): Bytes;
  /** The next field, or undefined if the command has no more. `context` starts the message about a bad separator. */
  next(context?: () => Bytes): Bytes | undefined | typeof END_OF_INPUT;
  /** What should not follow the last field, if anything does. */
  extra(): Bytes | undefined;
}

const SPACE = 0x20;
const LINE_FEED = 0x0a;
const QUOTE = 0x22;
const UNQUOTED_FIELD = /[^ \t\r\n]*/y;

/** The fields of one line: separated by single spaces, and quoted as in C where need be. `line` has its line feed. */
export class LineFields implements Fields {
  readonly emptyIsMissing = false;

  constructor(
    private readonly line: Bytes,
    private position: number,
  ) {}

  first(): Bytes {
    const { line, position: start } = this;
    if (line.charCodeAt(start) === QUOTE) return this.quoted();
    UNQUOTED_FIELD.lastIndex = start;
    UNQUOTED_FIELD.test(line);
    return line.slice(start, (this.position = UNQUOTED_FIELD.lastIndex));
  }

  next(context?: () => Bytes): Bytes | undefined | typeof END_OF_INPUT {
    if (this.position === this.line.length) return END_OF_INPUT;
    const separator = this.line.charCodeAt(this.position);
    if (separator === LINE_FEED) return undefined;
    if (separator !== SPACE) fatal(`${context?.() ?? ''}expected SP but got: ${this.line.slice(this.position)}`);
    this.position++;
    return this.first();
  }

  extra(): Bytes | undefined {
    return this.line.charCodeAt(this.position) === LINE_FEED ? undefined : this.line.slice(this.position);
  }

  private quoted(): Bytes {
    const rest = this.line.slice(this.position);
    const unquoted = unquoteC(rest) ?? fatal(`badly quoted argument: ${rest}`);
    if (unquoted.end < rest.length && !isSpace(rest.charCodeAt(unquoted.end))) {
      fatal(`unexpected character after quoted argument: ${rest}`);
    }
    this.position += unquoted.end;
    return unquoted.text;
  }
}

/** The fields of a command under `-z`, where each ends in a NUL and none is quoted. */
export class NulFields implements Fields {
  readonly emptyIsMissing = true;
  private index = 0;

  constructor(private readonly values: readonly Bytes[]) {}

  first(): Bytes {
    return this.values[0];
  }

  next(): Bytes | typeof END_OF_INPUT {
    return this.values[++this.index] ?? END_OF_INPUT;
  }

  extra(): undefined {
    return undefined;
  }
}
