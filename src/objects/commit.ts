import type { Bytes } from '../base/bytes';
import { type HashAlgorithm, type ObjectId, parseObjectId } from '../base/object-id';

export interface Commit {
  readonly tree: ObjectId;
  /** As written: without grafts or shallow cuts. */
  readonly parents: readonly ObjectId[];
  /** The committer's time, as history walks use it: 0 where the headers are not in their usual form. */
  readonly date: number;
}

const TREE = 'tree ';
const PARENT = 'parent ';
const PEOPLE = /author[^\n]*\ncommitter[^\n]*>[ \t\r]*(-?\d+)[^>\n]*\n/y;
/** Git holds times unsigned, so that one before 1970 is later than any other. */
const TIME_RANGE = 2 ** 64;

/** The id that starts at `start` and fills the rest of its line. */
export function idEndingLine(content: Bytes, start: number, hash: HashAlgorithm): ObjectId | undefined {
  const end = start + hash.hexSize;
  return content[end] === '\n' ? parseObjectId(content.slice(start, end), hash) : undefined;
}

function committerTime(content: Bytes, start: number): number {
  PEOPLE.lastIndex = start;
  const time = Number(PEOPLE.exec(content)?.[1] ?? 0);
  return time < 0 ? TIME_RANGE + time : Math.min(time, TIME_RANGE);
}

/** Undefined for a malformed commit; `onFault` then gets git's words, to which the commit's id is added. */
export function parseCommit(content: Bytes, hash: HashAlgorithm, onFault?: (fault: Bytes) => void): Commit | undefined {
  let at = TREE.length + hash.hexSize + 1;
  if (content.length <= at || !content.startsWith(TREE) || content[at - 1] !== '\n') {
    return void onFault?.('bogus commit object');
  }
  const tree = idEndingLine(content, TREE.length, hash);
  if (tree === undefined) return void onFault?.('bad tree pointer in commit');

  const parents: ObjectId[] = [];
  const lineSize = PARENT.length + hash.hexSize + 1;
  for (; at + lineSize <= content.length && content.startsWith(PARENT, at); at += lineSize) {
    const parent = idEndingLine(content, at + PARENT.length, hash);
    if (parent === undefined || at + lineSize === content.length) return void onFault?.('bad parents in commit');
    parents.push(parent);
  }
  return { tree, parents, date: committerTime(content, at) };
}
