import type { Bytes } from '../../../base/bytes';
import * as fs from '../../../os/fs';
import { CAN_REPLACE_OPEN_FILES } from '../../../os/system';
import { viewOf } from '../../../base/byte-builder';
import { DamagedTableError } from './errors';

/** Smaller files are read whole and closed, so that a stack of thousands of tables needs few descriptors. */
const SMALL_FILE_SIZE = 64 * 1024;
const LONGEST_READ_AHEAD = 256 * 1024;
/** Reading over a gap of this size costs about as much as another system call. */
const LONGEST_SKIP = 16 * 1024;

/** The bytes of one table. They stay readable until `close`, also after the file is deleted. */
export class TableFile {
  readonly size: number;
  /** The whole file if it is small, and always on Windows, where an open file cannot be removed. */
  readonly contents: Buffer | undefined;
  private fd: number | undefined;

  constructor(readonly path: Bytes) {
    this.fd = fs.openToRead(path);
    try {
      const stats = fs.fstat(this.fd, path);
      if (!stats.isFile()) throw new DamagedTableError(path, 'badTableHeader', 'it is not a regular file');
      this.size = stats.size;
      this.contents = this.size <= SMALL_FILE_SIZE || !CAN_REPLACE_OPEN_FILES ? this.read(0, this.size) : undefined;
    } catch (error) {
      this.close();
      throw error;
    }
    if (this.contents !== undefined) this.close();
  }

  /** Up to `length` bytes, fewer at the end of the file. */
  read(position: number, length: number): Buffer {
    if (this.contents !== undefined) return this.contents.subarray(position, position + length);
    const bytes = Buffer.allocUnsafe(Math.min(length, this.size - position));
    this.fill(bytes, position);
    return bytes;
  }

  fill(bytes: Uint8Array, position: number): void {
    if (this.fd === undefined) throw new Error(`table '${this.path}' is read after it was closed`);
    if (fs.readAt(this.fd, this.path, bytes, position) < bytes.length) {
      throw new DamagedTableError(this.path, 'badTableBlock', 'the file was cut short while it was read');
    }
  }

  close(): void {
    const fd = this.fd;
    this.fd = undefined;
    if (fd !== undefined) fs.close(fd, this.path);
  }
}

/**
 * A reused buffer that slides over a table file. It reads little after a jump, and more and more
 * while the reads follow one another closely.
 */
export class ReadWindow {
  bytes: Buffer;
  view: DataView;
  private start = 0;
  private end: number;

  constructor(
    private readonly file: TableFile,
    private readonly shortestRead: number,
  ) {
    this.bytes = file.contents ?? Buffer.allocUnsafe(0);
    this.view = viewOf(this.bytes);
    this.end = this.bytes.length;
  }

  /** Brings a part of the file into `bytes`, and returns where it starts there. */
  cover(position: number, length: number): number {
    if (position < this.start || position + length > this.end) this.slideTo(position, length);
    return position - this.start;
  }

  private slideTo(position: number, length: number): void {
    const isSequential = position >= this.start && position <= this.end + LONGEST_SKIP;
    const readAhead = isSequential ? Math.min(2 * (this.end - this.start), LONGEST_READ_AHEAD) : 0;
    const size = Math.min(Math.max(length, readAhead, this.shortestRead), this.file.size - position);
    if (size > this.bytes.length) {
      this.bytes = Buffer.allocUnsafe(size);
      this.view = viewOf(this.bytes);
    }
    // The window is empty until the read has succeeded, as a failed one may have overwritten a part of it.
    this.start = this.end = position;
    this.file.fill(this.bytes.subarray(0, size), position);
    this.end = position + size;
  }
}
