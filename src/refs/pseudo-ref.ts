import type { Bytes } from '../base/bytes';
import { parseObjectId } from '../base/object-id';
import * as fs from '../os/fs';
import type { Repository } from '../repository/repository';
import { directRef, type StoredRef } from './ref';

/** The first value in `FETCH_HEAD` or `MERGE_HEAD`, which may go on for megabytes. */
export function readPseudoRef({ gitDir, hash }: Repository, name: Bytes): StoredRef | undefined {
  const start = fs.unlessMissing(() => fs.readStart(`${gitDir}/${name}`, hash.hexSize + 1));
  if (start === undefined) return undefined;
  const oid = parseObjectId(start.split(/[ \t\r\n]/)[0], hash);
  return oid === undefined ? { kind: 'broken', name, fault: 'value' } : directRef(name, oid);
}
