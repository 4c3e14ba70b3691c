import type { Output } from './output';

/** One line of progress on standard error, written over and over. */
export class ProgressLine {
  private width = 0;

  constructor(private readonly err: Output) {}

  show(text: string): void {
    this.err.write(`\r${text.padEnd(this.width)}`);
    this.width = text.length;
  }

  /** Wipes the line on a terminal, and ends it in a log. */
  clear(): void {
    if (this.width > 0) this.err.write(this.err.isTerminal ? `\r${' '.repeat(this.width)}\r` : '\n');
    this.width = 0;
  }
}
