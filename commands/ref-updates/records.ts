import type { Bytes } from '../../src/base/bytes';
import { SavedTextDecoder } from '../../src/text/saved-text';
import { checkLineLength } from '../cli/input';

/**
 * Input cut into lines, which keep their line feed, or into fields that end in a NUL.
 * It reads only when asked to wait, so that a caller on a pipe gets each answer before it has to go on.
 */
export class Records {
  private readonly chunks: AsyncIterator<Bytes>;
  private readonly decoder: SavedTextDecoder | undefined;
  private text: Bytes = '';
  private position = 0;
  private hasEnded = false;

  constructor(
    input: AsyncIterable<Bytes>,
    private readonly terminator: '\n' | '\0',
  ) {
    this.chunks = input[Symbol.asyncIterator]();
    this.decoder = terminator === '\n' ? new SavedTextDecoder() : undefined;
  }

  /** Takes the next record if it has arrived, without waiting. */
  take(): Bytes | undefined {
    const { text, position, terminator } = this;
    const end = text.indexOf(terminator, position);
    if (end < 0) {
      if (!this.hasEnded || position === text.length) return undefined;
      this.position = text.length;
      return text.slice(position);
    }
    this.position = end + 1;
    if (terminator === '\0') return text.slice(position, end);
    return text[end - 1] === '\r' ? `${text.slice(position, end - 1)}\n` : text.slice(position, end + 1);
  }

  /** Waits for the next record, and gives undefined at the end of the input. */
  async wait(): Promise<Bytes | undefined> {
    const record = this.take();
    if (record !== undefined || this.hasEnded) return record;
    this.text = this.text.slice(this.position);
    this.position = 0;
    // Searching all of a long record again after each chunk would take quadratic time.
    let arrived: Bytes;
    do {
      checkLineLength(this.text);
      const { done, value } = await this.chunks.next();
      this.hasEnded = done ?? false;
      arrived = done ? (this.decoder?.end() ?? '') : (this.decoder?.push(value) ?? value);
      this.text += arrived;
    } while (!this.hasEnded && !arrived.includes(this.terminator));
    return this.take();
  }
}
