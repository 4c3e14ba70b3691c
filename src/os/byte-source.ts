import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from './fs';

export const CHUNK_SIZE = 64 * 1024;

/** Bytes that can be read at any position. */
export interface ByteSource {
  readonly size: number;
  /** Shorter than `length` only at the end. The buffer is lent until the next read from any source. */
  read(position: number, length: number): Buffer;
}

let scratch: Buffer | undefined;

/** The first `size` bytes of an open file. */
export function fileSource(fd: number, path: Bytes, size: number): ByteSource {
  return {
    size,
    read(position, length) {
      const wanted = Math.max(0, Math.min(length, size - position));
      scratch ??= Buffer.allocUnsafeSlow(CHUNK_SIZE);
      const buffer = wanted <= CHUNK_SIZE ? scratch.subarray(0, wanted) : Buffer.allocUnsafe(wanted);
      if (fs.readAt(fd, path, buffer, position) < wanted) {
        throw new RefstoreError('IO', `'${path}' was cut short while it was being read`);
      }
      return buffer;
    },
  };
}

export function memorySource(content: Buffer): ByteSource {
  return { size: content.length, read: (position, length) => content.subarray(position, position + length) };
}

export function readText(source: ByteSource, position: number, length: number): Bytes {
  return source.read(position, length).toString('latin1');
}
