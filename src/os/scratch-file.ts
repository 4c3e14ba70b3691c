import { constants } from 'node:fs';
import { tmpdir } from 'node:os';
import { type Bytes, bytesFromText } from '../base/bytes';
import * as fs from './fs';
import { randomSuffix } from './pending-file';
import { IS_WINDOWS } from './system';

const CHUNK_SIZE = 64 * 1024;
/** Windows removes such a file once the last process has closed it. Node.js takes the flag, but has no name for it. */
const O_TEMPORARY = 0x40;

export function newScratchPath(): Bytes {
  return `${bytesFromText(tmpdir())}/refstore-${randomSuffix()}`;
}

/** A temporary file that not even a kill leaves behind. It is written in sections. */
export class ScratchFile {
  /** A child process may write to it too. */
  readonly fd: number;
  private readonly path = newScratchPath();
  private buffered: Bytes = '';
  private sectionStart = 0;

  constructor() {
    const { O_APPEND, O_CREAT, O_EXCL, O_RDWR } = constants;
    // The shell of Git for Windows cannot write to a descriptor that only appends.
    this.fd = fs.open(this.path, O_CREAT | O_EXCL | O_RDWR | (IS_WINDOWS ? O_TEMPORARY : O_APPEND), 0o600);
    if (!IS_WINDOWS) fs.removeFile(this.path);
  }

  /** The total size of the sections that have been ended. */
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
    const end = (this.sectionStart = fs.currentStats(fd, path).size);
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
