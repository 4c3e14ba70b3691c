import type { Bytes } from '../base/bytes';
import * as fs from '../os/fs';
import { parseObjectId } from '../base/object-id';
import type { Repository } from '../repository/repository';
import type { StoredRef } from './ref';

/** The first value in `FETCH_HEAD` or `MERGE_HEAD`, which may go on for megabytes. */
export function readPseudoRef({ gitDir, hash }: Repository, name: Bytes): StoredRef | undefined {
  const path = `${gitDir}/${name}`;
  const fd = fs.unlessMissing(() => fs.openToRead(path));
  if (fd === undefined) return undefined;
  try {
    const buffer = Buffer.alloc(hash.hexSize + 1);
    const [word] = buffer.toString('latin1', 0, fs.readAt(fd, path, buffer, 0)).split(/[ \t\r\n]/);
    const oid = parseObjectId(word, hash);
    return oid === undefined
      ? { kind: 'broken', name, fault: 'value' }
      : { kind: 'direct', name, oid, peeled: undefined };
  } finally {
    fs.close(fd, path);
  }
}
