// Splits git's index file, of versions 2 to 4, into its entries and extensions. See gitformat-index(5).
import type { Bytes } from '../base/bytes';
import type { HashAlgorithm, ObjectId } from '../base/object-id';

export const MAX_INDEX_SIZE = 500 * 1024 * 1024;
export const INDEX_HEADER_SIZE = 12;
export const CUT_RECORD = 'it ends in the middle of a record';

const MAX_PATH_LENGTH = 64 * 1024;
const MODE_OFFSET = 24;
const ID_OFFSET = 40;
const SUBMODULE_MODE = 0o160000;
const HAS_MORE_FLAGS = 0x4000;
const EXTENSION_HEADER_SIZE = 8;

export interface IndexEntry {
  readonly kind: 'entry';
  /** That of a folder in a sparse index ends in a slash. */
  readonly path: Bytes;
  readonly oid: ObjectId;
  readonly stage: number;
  readonly position: number;
  /** A submodule, a file that is not checked out and one that is only meant to be added need no object here. */
  readonly needsObject: boolean;
}

/** A fault is the last token. Where git has words of its own for it, they are its `error`. */
export type IndexToken =
  | IndexEntry
  | { readonly kind: 'extension'; readonly name: Bytes; readonly data: Buffer }
  | { readonly kind: 'fault'; readonly cause: Bytes; readonly error?: Bytes };

function headerError(data: Buffer): Bytes | undefined {
  if (data.toString('latin1', 0, 4) !== 'DIRC')
    return `bad signature 0x${data.readUInt32LE(0).toString(16).padStart(8, '0')}`;
  const version = data.readUInt32BE(4);
  return version >= 2 && version <= 4 ? undefined : `bad index version ${version}`;
}

/** `content` is the whole file, with its checksum. */
export function* tokenizeIndex(content: Bytes, { rawSize }: HashAlgorithm): Generator<IndexToken> {
  const data = Buffer.from(content.slice(0, -rawSize), 'latin1');
  const cut = { kind: 'fault', cause: CUT_RECORD } as const;
  if (data.length < INDEX_HEADER_SIZE) return yield cut;
  const error = headerError(data);
  if (error !== undefined) return yield { kind: 'fault', cause: 'the header is not that of an index', error };
  const isPrefixed = data.readUInt32BE(4) === 4;
  let at = INDEX_HEADER_SIZE;
  for (let position = 0, path = ''; position < data.readUInt32BE(8); position++) {
    const flagsAt = at + ID_OFFSET + rawSize;
    if (flagsAt + 2 > data.length) return yield cut;
    const flags = data.readUInt16BE(flagsAt);
    let pathAt = flagsAt + (flags & HAS_MORE_FLAGS ? 4 : 2);
    // Version 4 first says how much to drop from the path before, and has no padding.
    let dropped = isPrefixed ? data[pathAt++] & 0x7f : path.length;
    while (isPrefixed && data[pathAt - 1] >= 0x80) dropped = (dropped + 1) * 128 + (data[pathAt++] & 0x7f);
    const pathEnd = data.indexOf(0, pathAt);
    const next = isPrefixed ? pathEnd + 1 : at + ((pathEnd - at + 8) & ~7);
    if (pathEnd < 0 || next > data.length) return yield cut;
    path = path.slice(0, Math.max(path.length - dropped, 0)) + content.slice(pathAt, pathEnd);
    if (path.length > MAX_PATH_LENGTH)
      return yield { kind: 'fault', cause: `a path is longer than ${MAX_PATH_LENGTH} bytes` };
    const oid = data.toString('hex', at + ID_OFFSET, flagsAt) as ObjectId;
    const needsObject = !(flags & HAS_MORE_FLAGS) && data.readUInt32BE(at + MODE_OFFSET) !== SUBMODULE_MODE;
    yield { kind: 'entry', path, oid, stage: (flags >> 12) & 3, position, needsObject };
    at = next;
  }
  while (at + EXTENSION_HEADER_SIZE <= data.length) {
    const start = at + EXTENSION_HEADER_SIZE;
    const end = start + data.readUInt32BE(at + 4);
    if (end > data.length) return yield cut;
    yield { kind: 'extension', name: content.slice(at, at + 4), data: data.subarray(start, end) };
    at = end;
  }
}

/** The id of a split index's shared part, from the data of its `link` extension. */
export function sharedIndexId(link: Buffer, { rawSize, nullId }: HashAlgorithm): ObjectId | undefined {
  const id = link.toString('hex', 0, rawSize) as ObjectId;
  return id === nullId ? undefined : id;
}

/** The trees that are up to date, from the data of a `TREE` extension. */
export function* cachedTrees(data: Buffer, { rawSize }: HashAlgorithm): Generator<ObjectId> {
  const text = data.toString('latin1');
  const tree = /[^\0]*\0(-?)\d+ \d+\n/y;
  for (let found = tree.exec(text); found !== null; found = tree.exec(text)) {
    if (found[1] === '') yield data.toString('hex', tree.lastIndex, (tree.lastIndex += rawSize)) as ObjectId;
  }
}
