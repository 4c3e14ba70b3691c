// Learns the types of a pack's objects in one pass, for listings that would otherwise jump all over the pack.
import { OBJECT_TYPES } from '../object';
import type { PagedFile } from '../paged-file';
import { LARGE_OFFSET_FLAG, type PackIndex } from './pack-index';

const WINDOW_BITS = 18;
const WINDOW_SIZE = 1 << WINDOW_BITS;
/** The top bit of each byte says that an entry's header goes on. With all four set, it is longer than a word. */
const CONTINUED = 0x80808080 | 0;
const NONE = -1;

/** Reading this much of a pack in order costs about as much as one jump to a page that is not in memory. */
const BYTES_PER_JUMP = 32 * 1024;
/** Noting the types of this many objects also costs about as much as one jump. */
const OBJECTS_PER_JUMP = 128;
const FEWEST_JUMPS = 1024;
/** A survey takes eight bytes for each object, so a pack with more objects gets none. */
const MOST_OBJECTS = 4_000_000;

/** The positions in the index, as one linked list for each window of the pack. */
interface WindowLists {
  readonly first: Int32Array;
  readonly next: Int32Array;
  readonly offsets: Uint32Array;
}

/** After how many lookups of single types, each a jump in the pack, a survey would have been as cheap. */
export function jumpsWorthSurvey(pack: PagedFile, index: PackIndex): number {
  const { count } = index.ids;
  return count > MOST_OBJECTS
    ? Infinity
    : FEWEST_JUMPS + Math.floor(pack.size / BYTES_PER_JUMP + count / OBJECTS_PER_JUMP);
}

function listByWindow(index: PackIndex, end: number): WindowLists {
  const { count } = index.ids;
  const first = new Int32Array((end >>> WINDOW_BITS) + 1).fill(NONE);
  const next = new Int32Array(count);
  const offsets = new Uint32Array(count);
  for (let position = 0; position < count; position++) {
    const offset = (offsets[position] = index.storedOffsetAt(position));
    if (offset >= end) continue;
    next[position] = first[offset >>> WINDOW_BITS];
    first[offset >>> WINDOW_BITS] = position;
  }
  return { first, next, offsets };
}

function noteTypes(window: DataView, first: number, { next, offsets }: WindowLists, codes: Uint8Array): void {
  for (let position = first; position !== NONE; position = next[position]) {
    const header = window.getInt32(offsets[position] & (WINDOW_SIZE - 1));
    const code = (header >> 28) & 7;
    if (code >= 1 && code <= OBJECT_TYPES.length && (header & CONTINUED) !== CONTINUED) codes[position] = code;
  }
}

/**
 * Sets the type's code, by position, for the objects before `end` that are stored whole behind a short header.
 * Deltas, damage and all beyond 2 GiB are left to single lookups.
 */
export function surveyTypes(pack: PagedFile, index: PackIndex, end: number, codes: Uint8Array): void {
  const lists = listByWindow(index, Math.min(end, LARGE_OFFSET_FLAG));
  const window = new DataView(new ArrayBuffer(WINDOW_SIZE + Int32Array.BYTES_PER_ELEMENT));
  lists.first.forEach((first, number) => {
    if (first === NONE) return;
    pack.readInto(window, number * WINDOW_SIZE);
    noteTypes(window, first, lists, codes);
  });
}
