import { fstatSync, writeSync } from 'node:fs';
import type { Bytes } from '../../src/base/bytes';
import { hasErrno, ioError } from '../../src/base/errors';
import { sleepBlocking } from '../../src/os/pacing';
import { dieBySignal } from './signals';

const STDOUT = 1;
const STDERR = 2;
const BUFFER_SIZE = 64 * 1024;
const SHORTEST_WAIT_MS = 0.05;
const LONGEST_WAIT_MS = 20;

function isTerminal(fd: number): boolean {
  // Loading node:tty loads all of Node's network code, so the cheap test comes first.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return fstatSync(fd).isCharacterDevice() && (require('node:tty') as typeof import('node:tty')).isatty(fd);
}

/**
 * Standard output, gathered into large writes, or standard error, written at once.
 * A reader that has gone away ends the process by SIGPIPE.
 */
export class Output {
  private readonly fd: number;
  private readonly flushSize: number;
  private buffered: Bytes = '';
  private terminal: boolean | undefined;

  constructor(stream: 'stdout' | 'stderr') {
    this.fd = stream === 'stdout' ? STDOUT : STDERR;
    this.flushSize = stream === 'stdout' ? BUFFER_SIZE : 0;
  }

  get isTerminal(): boolean {
    return (this.terminal ??= isTerminal(this.fd));
  }

  /** Text may be gathered, but a buffer is written at once, so that the caller may reuse it. */
  write(data: Bytes | Uint8Array): void {
    if (typeof data === 'string') {
      this.buffered += data;
      if (this.buffered.length >= this.flushSize) this.flush();
    } else {
      this.flush();
      this.writeAll(data);
    }
  }

  flush(): void {
    const data = this.buffered;
    this.buffered = '';
    this.writeAll(data);
  }

  private writeAll(data: Bytes | Uint8Array): void {
    let waitMs = SHORTEST_WAIT_MS;
    for (let done = 0; done < data.length;) {
      try {
        done +=
          typeof data === 'string'
            ? writeSync(this.fd, data.slice(done), null, 'latin1')
            : writeSync(this.fd, data, done);
        waitMs = SHORTEST_WAIT_MS;
      } catch (error) {
        if (hasErrno(error, 'EPIPE')) dieBySignal('SIGPIPE');
        if (!hasErrno(error, 'EAGAIN', 'EINTR')) return this.fail(error);
        sleepBlocking(waitMs);
        waitMs = Math.min(waitMs * 2, LONGEST_WAIT_MS);
      }
    }
  }

  /** A failure to write to standard error is ignored, since there is nowhere to report it. */
  private fail(error: unknown): void {
    if (this.fd === STDOUT) throw ioError('write failure on standard output', error);
  }
}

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
