import { tmpdir } from 'node:os';
import { type Bytes, bytesFromText } from '../../src/base/bytes';
import * as fs from '../../src/os/fs';
import { randomSuffix } from '../../src/os/pending-file';

const CHUNK_SIZE = 64 * 1024;

/**
 * One output stream of a worker, with that of its hooks, in a file that has no name. Unlike a pipe it never holds up
 * a command that has locks, and unlike a buffer it costs no memory.
 */
export class Capture {
  readonly fd: number;
  private readonly path = `${bytesFromText(tmpdir())}/refstore-output-${randomSuffix()}`;
  private takenSize = 0;

  constructor() {
    this.fd = fs.open(this.path, 'ax+', 0o600);
    fs.removeFile(this.path);
  }

  get size(): number {
    return this.takenSize;
  }

  /** What was written since the last call, in chunks. It can be read more than once, until `close`. */
  take(): Iterable<Bytes> {
    const { fd, path, takenSize: start } = this;
    const end = (this.takenSize = fs.fstat(fd, path).size);
    return {
      *[Symbol.iterator]() {
        for (let position = start; position < end; position += CHUNK_SIZE) {
          const buffer = Buffer.allocUnsafe(Math.min(CHUNK_SIZE, end - position));
          yield buffer.toString('latin1', 0, fs.readAt(fd, path, buffer, position));
        }
      },
    };
  }

  close(): void {
    fs.close(this.fd, this.path);
  }
}

/** Without their line ends. */
export function* linesIn(chunks: Iterable<Bytes>): Generator<Bytes, void> {
  let unfinished: Bytes = '';
  for (const chunk of chunks) {
    const lines = chunk.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    yield* lines;
  }
  if (unfinished !== '') yield unfinished;
}
