// The lines of `packed-refs`: an optional header, then `<id> <name>`, each perhaps followed by `^<peeled id>`.
import { type Bytes, isSpace } from '../../base/bytes';
import { type HashAlgorithm, type ObjectId, parseObjectId } from '../../base/object-id';

export const PACKED_REFS = 'packed-refs';
export const HEADER_PREFIX = '# pack-refs with: ';
export const HEADER = `${HEADER_PREFIX}peeled fully-peeled sorted \n`;
export const LINE_FEED = 0x0a;
export const PEELED_MARK = 0x5e;
export const MAX_PACKED_LINE = 1 << 20;
/** A file that is not in name order is sorted in memory. */
export const MAX_UNSORTED_SIZE = 1 << 30;

export interface PackedTraits {
  /** The refs for which a missing `^` line means "no tag". */
  readonly peeled: 'none' | 'tags' | 'all';
  readonly isSorted: boolean;
}

export const NO_TRAITS: PackedTraits = { peeled: 'none', isSorted: false };

/** Undefined for a line, given without its end, that is no header. Unknown traits mean nothing. */
export function parsePackedHeader(line: Bytes): PackedTraits | undefined {
  if (!line.startsWith(HEADER_PREFIX)) return undefined;
  const traits = line.slice(HEADER_PREFIX.length).split(' ');
  const peeled = traits.includes('fully-peeled') ? 'all' : traits.includes('peeled') ? 'tags' : 'none';
  return { peeled, isSorted: traits.includes('sorted') };
}

/** What it means that a ref has no `^` line: null if it is therefore no tag, undefined if it may still be one. */
export function impliedPeeled(name: Bytes, traits: PackedTraits): null | undefined {
  return traits.peeled === 'all' || (traits.peeled === 'tags' && name.startsWith('refs/tags/')) ? null : undefined;
}

/** One line. A malformed one still has the kind that its place and its first byte give it. */
export type PackedLine =
  | { readonly kind: 'header'; readonly fault?: undefined; readonly traits: PackedTraits }
  | { readonly kind: 'header'; readonly fault: 'prefix' }
  | { readonly kind: 'ref'; readonly fault?: undefined; readonly oid: ObjectId; readonly name: Bytes }
  | { readonly kind: 'peeled'; readonly fault?: undefined; readonly oid: ObjectId }
  | { readonly kind: 'ref' | 'peeled'; readonly fault: 'id' }
  /** The id is followed by `rest` instead of a blank (in a ref's line) or of the line's end (in a `^` line). */
  | { readonly kind: 'ref' | 'peeled'; readonly fault: 'after-id'; readonly oid: ObjectId; readonly rest: Bytes };

/**
 * Splits a line, given without its end, as git does. `previous` is the kind of the line before, if there is one.
 * The name is not judged: it is all that follows the blank.
 */
export function tokenizePackedLine(
  line: Bytes,
  previous: PackedLine['kind'] | undefined,
  hash: HashAlgorithm,
): PackedLine {
  if (previous === undefined && line.startsWith('#')) {
    const traits = parsePackedHeader(line);
    return traits === undefined ? { kind: 'header', fault: 'prefix' } : { kind: 'header', traits };
  }
  const kind = previous === 'ref' && line.charCodeAt(0) === PEELED_MARK ? 'peeled' : 'ref';
  const idEnd = hash.hexSize + (kind === 'peeled' ? 1 : 0);
  const oid = parseObjectId(line.slice(idEnd - hash.hexSize, idEnd), hash);
  if (oid === undefined) return { kind, fault: 'id' };
  if (kind === 'peeled' && line.length === idEnd) return { kind, oid };
  if (kind === 'ref' && isSpace(line.charCodeAt(idEnd))) return { kind, oid, name: line.slice(idEnd + 1) };
  return { kind, fault: 'after-id', oid, rest: line.slice(idEnd) };
}

export function formatRecord(name: Bytes, oid: ObjectId, peeled: ObjectId | null): Bytes {
  return peeled === null ? `${oid} ${name}\n` : `${oid} ${name}\n^${peeled}\n`;
}

/** Where the record that holds `index` starts. `floor` is the start of a record. */
export function recordStart(text: Bytes, floor: number, index: number): number {
  let start = index;
  while (start > floor) {
    start = text.lastIndexOf('\n', start - 1) + 1;
    if (start <= floor || text.charCodeAt(start) !== PEELED_MARK) break;
    start--;
  }
  return Math.max(start, floor);
}

/** Where the record after the one at `start` begins. `text` ends with a line end. */
export function recordEnd(text: Bytes, start: number): number {
  let end = text.indexOf('\n', start) + 1;
  while (end < text.length && text.charCodeAt(end) === PEELED_MARK) end = text.indexOf('\n', end) + 1;
  return end;
}

export function recordName(text: Bytes, start: number, hash: HashAlgorithm): Bytes {
  return text.slice(start + hash.hexSize + 1, text.indexOf('\n', start));
}
