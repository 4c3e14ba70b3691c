// Changes to files, as a remedy plans them. Only a repair carries them out, after it has made a backup.
import type { Bytes } from '../../base/bytes';
import { walkTree } from '../../os/directories';
import * as fs from '../../os/fs';

const CHUNK_SIZE = 256 * 1024;
let chunk: Buffer | undefined;

export interface Sink {
  write(data: Bytes | Uint8Array): void;
}

export type FileChange = {
  readonly path: Bytes;
  /** The files whose git locks must be held meanwhile. */
  readonly locks?: readonly Bytes[];
} & (
  | {
      readonly kind: 'write';
      fill(sink: Sink): void | Promise<void>;
      /** It names or relies on the files written before it, so those must be on disk first. */
      readonly isCommitPoint?: boolean;
    }
  /** A folder goes only if it is empty, and a file with `seenAs` only if it is still that file. */
  | { readonly kind: 'remove'; readonly seenAs?: fs.FileStats }
  | { readonly kind: 'folder' }
);

export function writing(path: Bytes, content: Bytes, locks?: readonly Bytes[]): FileChange & { kind: 'write' } {
  return { kind: 'write', path, locks, fill: (sink) => sink.write(content) };
}

export function removal(path: Bytes): FileChange {
  return { kind: 'remove', path };
}

/** Removes a file, or a folder and all that is in it. With `only`, it removes just the folders that are empty by then. */
export function treeRemoval(path: Bytes, only?: 'directory'): FileChange[] {
  const stats = fs.lstat(path);
  if (!stats?.isDirectory()) return stats === undefined || only ? [] : [removal(path)];
  const entries = [...walkTree(path)].filter(({ kind }) => kind === (only ?? kind));
  return [...entries.map(({ name }) => removal(`${path}/${name}`)), removal(path)];
}

export function copyInto(sink: Sink, path: Bytes): void {
  fs.withOpenFile(path, (fd) => {
    // The copy would end at a cached size.
    fs.currentStats(fd, path);
    chunk ??= Buffer.allocUnsafeSlow(CHUNK_SIZE);
    for (let position = 0, count = CHUNK_SIZE; count === CHUNK_SIZE; position += count) {
      count = fs.readAt(fd, path, chunk, position);
      sink.write(chunk.subarray(0, count));
    }
  });
}
