// What a history walk needs of a commit, from the bytes of its first lines. It passes commits that are spelled as git
// spells them, which is nearly all. The others go through `parseCommit`, which also has git's words for their faults.
import type { HashAlgorithm } from '../base/object-id';
import { IdKey } from './id-table';

const LINE_FEED = 0x0a;
const SPACE = 0x20;
const ZERO = 0x30;
const END_OF_ADDRESS = 0x3e;
/** A number holds a time of this many digits exactly. */
const MOST_DIGITS = 15;

const DIGIT_VALUES = new Int8Array(256).fill(-1);
for (let value = 0; value < 16; value++) DIGIT_VALUES[value.toString(16).charCodeAt(0)] = value;

function hasAt(bytes: Uint8Array, start: number, text: string): boolean {
  if (start + text.length > bytes.length) return false;
  for (let index = 0; index < text.length; index++) if (bytes[start + index] !== text.charCodeAt(index)) return false;
  return true;
}

/** Reads an id that fills the rest of its line, and returns whether there is one. */
function readId(bytes: Uint8Array, start: number, { words }: IdKey): boolean {
  const end = start + 8 * words.length;
  if (end >= bytes.length || bytes[end] !== LINE_FEED) return false;
  let allValues = 0;
  for (let index = 0, at = start; at < end; index++) {
    let word = 0;
    for (const wordEnd = at + 8; at < wordEnd; at++) {
      const value = DIGIT_VALUES[bytes[at]];
      allValues |= value;
      word = (word << 4) | value;
    }
    words[index] = word;
  }
  return allValues >= 0;
}

/** The length of `bytes` if the line does not end. */
function endOfLine(bytes: Uint8Array, start: number): number {
  let at = start;
  while (at < bytes.length && bytes[at] !== LINE_FEED) at++;
  return at;
}

/** The time in the line from `start` to `end`, which has `> ` before it; undefined if it has no plain one. */
function timeIn(bytes: Uint8Array, start: number, end: number): number | undefined {
  let at = end;
  while (at > start && bytes[at] !== END_OF_ADDRESS) at--;
  if (at === start || bytes[at + 1] !== SPACE) return undefined;
  const first = (at += 2);
  let time = 0;
  for (; bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++) time = time * 10 + (bytes[at] - ZERO);
  return at > first && at - first <= MOST_DIGITS ? time : undefined;
}

/** One is filled again for commit after commit. */
export class CommitStart {
  /** The first `parentCount` are the commit's. */
  readonly parents: IdKey[] = [];
  parentCount = 0;
  date = 0;
  private readonly tree: IdKey;

  constructor(private readonly hash: HashAlgorithm) {
    this.tree = new IdKey(hash);
  }

  /** Returns whether `bytes` reach through the committer's line and are all as usual. */
  read(bytes: Uint8Array): boolean {
    const { hash, parents } = this;
    if (!hasAt(bytes, 0, 'tree ') || !readId(bytes, 'tree '.length, this.tree)) return false;
    let at = 'tree '.length + hash.hexSize + 1;
    for (this.parentCount = 0; hasAt(bytes, at, 'parent '); at += 'parent '.length + hash.hexSize + 1) {
      if (this.parentCount === parents.length) parents.push(new IdKey(hash));
      if (!readId(bytes, at + 'parent '.length, parents[this.parentCount++])) return false;
    }
    if (!hasAt(bytes, at, 'author ')) return false;
    const committer = endOfLine(bytes, at) + 1;
    const end = endOfLine(bytes, committer);
    const date =
      end < bytes.length && hasAt(bytes, committer, 'committer ') ? timeIn(bytes, committer, end) : undefined;
    this.date = date ?? 0;
    return date !== undefined;
  }
}
