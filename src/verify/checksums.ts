import { createHash } from 'node:crypto';
import type { Bytes } from '../base/bytes';
import type { HashAlgorithm } from '../base/object-id';
import * as fs from '../os/fs';
import { copyInto } from '../refs/damage/file-change';

/** Whether a file ends with the hash of all before it, as a pack's index and a commit-graph do. */
export function endsWithOwnHash(path: Bytes, { name, rawSize }: HashAlgorithm): boolean {
  const digest = createHash(name);
  let tail = Buffer.alloc(0);
  const write = (data: Bytes | Uint8Array): void => {
    const bytes = Buffer.concat([tail, typeof data === 'string' ? Buffer.from(data, 'latin1') : data]);
    digest.update(bytes.subarray(0, -rawSize));
    tail = bytes.subarray(-rawSize);
  };
  copyInto({ write }, path);
  return tail.equals(digest.digest());
}

/** The `length` bytes that come `skipped` bytes before the end of a file. */
function endOf(path: Bytes, length: number, skipped = 0): Buffer {
  const end = Buffer.alloc(length);
  fs.withOpenFile(path, (fd) => fs.readAt(fd, path, end, Math.max(0, fs.fstat(fd, path).size - length - skipped)));
  return end;
}

/** Whether a pack starts and ends as its index says, and the index is whole. `stem` is their path without the extension. */
export function isSoundPack(stem: Bytes, hash: HashAlgorithm): boolean {
  const [pack, index, size] = [`${stem}.pack`, `${stem}.idx`, hash.rawSize];
  // An index ends with its pack's checksum, and then with its own.
  const belongTogether = endOf(pack, size).equals(endOf(index, size, size));
  return belongTogether && fs.readStart(pack, 4) === 'PACK' && endsWithOwnHash(index, hash);
}
