// What a history walk needs of a commit, from the bytes of its first lines. It passes commits that are spelled as git
// spells them, which is nearly all. The others go through `parseCommit`, which also has git's words for their faults.
import { viewOf } from '../base/byte-builder';
import { type HashAlgorithm, isLowerCaseHex } from '../base/object-id';

const LINE_FEED = 0x0a;
const SPACE = 0x20;
const ZERO = 0x30;
const END_OF_ADDRESS = 0x3e;
/** A number holds a time of this many digits exactly. */
const MOST_DIGITS = 15;
const TREE = 'tree ';
const PARENT = 'parent ';

function hasAt(bytes: Uint8Array, start: number, text: string): boolean {
  if (start + text.length > bytes.length) return false;
  for (let index = 0; index < text.length; index++) if (bytes[start + index] !== text.charCodeAt(index)) return false;
  return true;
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
  /** The commit's bytes, for as long as they are lent. */
  view: DataView = new DataView(new ArrayBuffer(0));
  parentCount = 0;
  date = 0;

  constructor(private readonly hash: HashAlgorithm) {}

  /** Where in `view` the digits of a parent's id start. */
  parentAt(index: number): number {
    return TREE.length + (index + 1) * (this.hash.hexSize + 1 + PARENT.length);
  }

  /** Returns whether `bytes` reach through the committer's line and are all as usual. */
  read(bytes: Uint8Array): boolean {
    this.view = viewOf(bytes);
    if (!hasAt(bytes, 0, TREE) || !this.isIdEndingLine(bytes, TREE.length)) return false;
    let count = 0;
    for (; hasAt(bytes, this.parentAt(count) - PARENT.length, PARENT); count++) {
      if (!this.isIdEndingLine(bytes, this.parentAt(count))) return false;
    }
    const author = this.parentAt(count) - PARENT.length;
    if (!hasAt(bytes, author, 'author ')) return false;
    const committer = endOfLine(bytes, author) + 1;
    const end = endOfLine(bytes, committer);
    const date =
      end < bytes.length && hasAt(bytes, committer, 'committer ') ? timeIn(bytes, committer, end) : undefined;
    this.parentCount = count;
    this.date = date ?? 0;
    return date !== undefined;
  }

  private isIdEndingLine(bytes: Uint8Array, start: number): boolean {
    const { hexSize } = this.hash;
    const end = start + hexSize;
    return end < bytes.length && bytes[end] === LINE_FEED && isLowerCaseHex(this.view, start, hexSize);
  }
}
