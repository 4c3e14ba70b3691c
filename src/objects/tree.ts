import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { HashAlgorithm, ObjectId } from '../base/object-id';

export interface TreeEntry {
  readonly mode: number;
  readonly name: Bytes;
  readonly oid: ObjectId;
}

const KIND_BITS = 0o170000;
const DIRECTORY = 0o040000;
/** An entry of this mode names a commit in another repository. */
export const SUBMODULE_MODE = 0o160000;

export const EMPTY_TREE = {
  sha1: '4b825dc642cb6eb9a060e54bf8d69288fbee4904',
  sha256: '6ef19b41225c5369f1c104d45d8d85efa9b057b53b14b4b9b939dd74decc5321',
} as const;

export function isSubtree(entry: TreeEntry): boolean {
  return (entry.mode & KIND_BITS) === DIRECTORY;
}

function malformed(message: Bytes): RefstoreError {
  return new RefstoreError('DAMAGED_OBJECTS', message);
}

export function* treeEntries(content: Bytes, hash: HashAlgorithm): Generator<TreeEntry, void> {
  for (let at = 0; at < content.length;) {
    const nameEnd = content.indexOf('\0', at);
    const end = nameEnd + 1 + hash.rawSize;
    if (nameEnd < 0 || end > content.length) throw malformed('too-short tree object');
    const match = /^([0-7]+) (.*)$/s.exec(content.slice(at, nameEnd));
    if (match === null) throw malformed('malformed mode in tree entry');
    if (match[2] === '') throw malformed('empty filename in tree entry');
    const oid = Buffer.from(content.slice(nameEnd + 1, end), 'latin1').toString('hex') as ObjectId;
    yield { mode: parseInt(match[1], 8), name: match[2], oid };
    at = end;
  }
}
