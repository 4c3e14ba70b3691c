import { tmpdir } from 'node:os';
import { type Bytes, bytesFromText } from '../base/bytes';
import * as fs from './fs';
import { randomSuffix } from './pending-file';

const CHUNK_SIZE = 64 * 1024;

/** A temporary file that has no name, so that not even a kill leaves it behind. It is written in sections. */
export class ScratchFile {
  /** Opened for appending, so a child process may write to it too. */
  readonly fd: number;
  private readonly path = `${bytesFromText(tmpdir())}/refstore-${randomSuffix()}`;
  private buffered: Bytes = '';
  private sectionStart = 0;

  constructor() {
    this.fd = fs.open(this.path, 'ax+', 0o600);
    fs.removeFile(this.path);
  }

  /** Of the sections that have been ended. */
  get size(): number {
    return this.sectionStart;
  }

  write(data: Bytes): void {
    this.buffered += data;
    if (this.buffered.length >= CHUNK_SIZE) this.flush();
  }

  /** What was written since the last call, in chunks. It can be read any number of times, until `close`. */
  endSection(): Iterable<Bytes> {
    this.flush();
    const { fd, path, sectionStart: start } = this;
    const end = (this.sectionStart = fs.fstat(fd, path).size);
    return {
      *[Symbol.iterator]() {
        const buffer = Buffer.allocUnsafe(Math.min(CHUNK_SIZE, end - start));
        for (let position = start; position < end; position += CHUNK_SIZE) {
          yield buffer.toString('latin1', 0, fs.readAt(fd, path, buffer.subarray(0, end - position), position));
        }
      },
    };
  }

  close(): void {
    fs.close(this.fd, this.path);
  }

  private flush(): void {
    fs.writeAll(this.fd, this.path, this.buffered);
    this.buffered = '';
  }
}

/** The lines of a section, without their ends. */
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
