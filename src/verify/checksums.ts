import { createHash } from 'node:crypto';
import type { Bytes } from '../base/bytes';
import type { HashAlgorithm } from '../base/object-id';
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
