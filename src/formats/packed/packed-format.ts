// The lines of `packed-refs`: an optional header, then `<id> <name>`, each perhaps followed by `^<peeled id>`.
import type { Bytes } from '../../base/bytes';
import type { HashAlgorithm, ObjectId } from '../../base/object-id';

export const PACKED_REFS = 'packed-refs';
export const HEADER_PREFIX = '# pack-refs with: ';
export const HEADER = `${HEADER_PREFIX}peeled fully-peeled sorted \n`;
export const LINE_FEED = 0x0a;
export const PEELED_MARK = 0x5e;
export const MAX_PACKED_LINE = 1 << 20;

export interface PackedTraits {
  /** The refs for which a missing `^` line means "no tag". */
  readonly peeled: 'none' | 'tags' | 'all';
  readonly isSorted: boolean;
}

export const NO_TRAITS: PackedTraits = { peeled: 'none', isSorted: false };

/** Undefined for a line, given without its end, that is no header. Unknown traits mean nothing. */
export function parseHeader(line: Bytes): PackedTraits | undefined {
  if (!line.startsWith(HEADER_PREFIX)) return undefined;
  const traits = line.slice(HEADER_PREFIX.length).split(' ');
  const peeled = traits.includes('fully-peeled') ? 'all' : traits.includes('peeled') ? 'tags' : 'none';
  return { peeled, isSorted: traits.includes('sorted') };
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

/** Among the sorted records from `start` to `end`, the start of the first whose name is at least `name`, or `end`. */
export function bisectRecords(text: Bytes, start: number, end: number, name: Bytes, hash: HashAlgorithm): number {
  let low = start;
  let high = end;
  while (low < high) {
    const middle = recordStart(text, low, (low + high) >>> 1);
    if (recordName(text, middle, hash) < name) low = recordEnd(text, middle);
    else high = middle;
  }
  return low;
}
