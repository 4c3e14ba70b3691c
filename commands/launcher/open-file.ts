import { type Stats, closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';

/** Enough for a bundle, or for one copy of its bytecode. Only the pages that are used cost anything. */
const BUFFER_SIZE = 4 * 1024 * 1024;

let buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);

/** A file that the launcher reads. All reads share one buffer, as touching fresh memory costs more than filling it. */
export class OpenFile {
  readonly stats: Stats;
  private readonly fd: number;

  constructor(path: string, flags = 0) {
    this.fd = openSync(path, constants.O_RDONLY | flags);
    this.stats = fstatSync(this.fd);
  }

  /** Reads up to `length` bytes at `position`. They replace those of earlier reads, but for the first `keep`. */
  read(position: number, length: number, keep = 0): Buffer {
    if (keep + length > buffer.length) buffer = Buffer.allocUnsafeSlow(keep + length);
    let done = 0;
    for (let count = 1; count > 0 && done < length; done += count) {
      count = readSync(this.fd, buffer, keep + done, length - done, position + done);
    }
    return buffer.subarray(keep, keep + done);
  }

  close(): void {
    closeSync(this.fd);
  }
}
