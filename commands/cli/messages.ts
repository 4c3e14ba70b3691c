import type { Bytes } from '../../src/base/bytes';
import type { Reporter } from '../../src/base/errors';
import type { Output } from './output';

/** Git cuts a message to this length, counting its prefix. */
const MAX_MESSAGE_LENGTH = 4095;

const CONTROL_CHARACTERS = /[\x00-\x08\x0b-\x1f\x7f]/g;
/** A whole UTF-8 character from U+00A0 on, or else an 8-bit control character, encoded or bare. */
const WIDE_OR_C1 =
  /(\xc2[\xa0-\xbf]|[\xc3-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})|\xc2?[\x80-\x9f]/g;

/** Replaces control characters with `?` as git does; for a terminal, also the 8-bit ones that git lets through. */
export function printable(text: Bytes, destination: { readonly isTerminal: boolean }): Bytes {
  const plain = text.replace(CONTROL_CHARACTERS, '?');
  if (!/[\x80-\x9f]/.test(plain) || !destination.isTerminal) return plain;
  return plain.replace(WIDE_OR_C1, (_, wide: Bytes | undefined) => wide ?? '?');
}

/** Makes text from the repository harmless on a terminal, and leaves it as git gives it for a script. */
export function printableOnTerminal(text: Bytes, destination: Output): Bytes {
  return destination.isTerminal ? printable(text, destination) : text;
}

/**
 * Writes `fatal:`, `error:`, `warning:` and `hint:` lines to standard error.
 * No text in them can act on a terminal.
 */
export class Messages implements Reporter {
  /** Is called before each message, so that a progress line can be cleared first. */
  beforeMessage: (() => void) | undefined;

  constructor(
    private readonly out: Output,
    private readonly err: Output,
    private readonly wantsHints: () => boolean,
  ) {}

  fatal(message: Bytes): void {
    this.plain(`fatal: ${message}`);
  }

  error(message: Bytes): void {
    this.plain(`error: ${message}`);
  }

  warning(message: Bytes): void {
    this.plain(`warning: ${message}`);
  }

  hint(message: Bytes): void {
    if (!this.wantsHints()) return;
    for (const line of message.split('\n')) this.plain(line === '' ? 'hint:' : `hint: ${line}`);
  }

  /** Writes a line that has no prefix. */
  plain(line: Bytes): void {
    this.beforeMessage?.();
    if (this.out.isTerminal) this.out.flush();
    this.err.write(`${printable(line.slice(0, MAX_MESSAGE_LENGTH), this.err)}\n`);
  }
}
