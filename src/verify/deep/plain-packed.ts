// The quick way through a `packed-refs` file that is just as git writes it, which nearly every one is.
import { HEADER } from '../../formats/packed/packed-format';
import { PackedSnapshot } from '../../formats/packed/packed-snapshot';
import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import * as fs from '../../os/fs';
import type { HashAlgorithm } from '../../base/object-id';

function hasOnlyPlainRecords(snapshot: PackedSnapshot): boolean {
  const cursor = snapshot.cursor();
  try {
    let previous = 'refs/';
    for (let ref = cursor.next(); ref !== undefined; ref = cursor.next()) {
      if (ref.kind === 'broken' || ref.name <= previous) return false;
      previous = ref.name;
    }
    return previous.startsWith('refs/');
  } finally {
    cursor.close();
  }
}

/** Undefined for a file that needs a closer look. The caller closes the snapshot. */
export function openIfPlain(path: Bytes, hash: HashAlgorithm): PackedSnapshot | undefined {
  let snapshot: PackedSnapshot | undefined;
  try {
    if (fs.readStart(path, HEADER.length) !== HEADER) return undefined;
    snapshot = PackedSnapshot.open({ path, shownPath: path, hash });
    if (hasOnlyPlainRecords(snapshot)) return snapshot;
  } catch (error) {
    if (!(error instanceof RefstoreError)) throw error;
  }
  snapshot?.close();
  return undefined;
}
