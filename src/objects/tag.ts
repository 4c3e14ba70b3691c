import type { Bytes } from '../base/bytes';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import { idEndingLine } from './commit';
import { type ObjectType, parseObjectType } from './object';

export interface Tag {
  readonly object: ObjectId;
  /** What the tag says its object is. */
  readonly type: ObjectType;
  readonly name: Bytes;
  /** The tagger's time, or 0. */
  readonly date: number;
}

const OBJECT = 'object ';
/** The fixed text of the three headers that a tag must have. */
const SHORTEST_HEADERS = 24;
const TYPE_LINE = /^type ([^\n]{0,19})\n/;
const NAME_AND_TAGGER = /^tag ([^\n]*)\n(?:tagger [^>]*>[ \t]*(\d+)[^\n]*\n)?/;

/** Undefined for a malformed tag. Where git has words for the fault, `onFault` gets them, to add the tag's id to. */
export function parseTag(content: Bytes, hash: HashAlgorithm, onFault?: (fault: Bytes) => void): Tag | undefined {
  if (content.length < hash.hexSize + SHORTEST_HEADERS || !content.startsWith(OBJECT)) return undefined;
  const object = idEndingLine(content, OBJECT.length, hash);
  const rest = content.slice(OBJECT.length + hash.hexSize + 1);
  const typeLine = TYPE_LINE.exec(rest);
  if (object === undefined || typeLine === null) return undefined;
  const type = parseObjectType(typeLine[1]);
  if (type === undefined) return void onFault?.(`unknown tag type '${typeLine[1]}' in`);
  const match = NAME_AND_TAGGER.exec(rest.slice(typeLine[0].length));
  return match === null ? undefined : { object, type, name: match[1], date: Number(match[2] ?? 0) };
}
