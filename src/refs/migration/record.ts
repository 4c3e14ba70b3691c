// The files in which a migration tells a later run how far it got: JSON with a version, whose strings are byte strings.
import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { parentOf } from '../../os/directories';
import { placeFile } from '../../os/file-moves';
import * as fs from '../../os/fs';
import type { WritePolicy } from '../../os/write-policy';

const RECORD_VERSION = 1;
const MAX_RECORD_SIZE = 500 << 20;

/** If the policy asks for syncs, the record survives a power cut once this returns. */
export function writeRecord(path: Bytes, record: object, policy: WritePolicy): void {
  placeFile(path, JSON.stringify({ version: RECORD_VERSION, ...record }), parentOf(path), policy);
  if (policy.fsync) fs.syncPath(parentOf(path));
}

export function readRecord<T>(path: Bytes): T | undefined {
  const text = fs.readFile(path, MAX_RECORD_SIZE);
  if (text === undefined) return undefined;
  let record: { version?: unknown } | null;
  try {
    record = JSON.parse(text);
  } catch (cause) {
    throw new RefstoreError('INVALID_INPUT', `'${path}', from an interrupted migration, is not valid JSON`, { cause });
  }
  if (record?.version === RECORD_VERSION) return record as T;
  throw new RefstoreError(
    'UNSUPPORTED',
    `'${path}' is from a migration by another version of refstore; finish it with that`,
  );
}
