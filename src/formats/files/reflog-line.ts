// A reflog line: `<old id> <new id> <name> <<email>> <time> <±hhmm>`, then a tab and the message if there is one.
import { type Bytes, asciiLowerCase } from '../../base/bytes';
import { type HashAlgorithm, type ObjectId, objectIdPattern } from '../../base/object-id';
import type { ReflogEntry } from '../../refs/ref';

const MAX_TIME = 2n ** 64n - 1n;
/** How far `entryStartIn` looks into a line, so that its time stays linear in the size of a damaged file. */
const MAX_SEARCHED_LENGTH = 1 << 17;
const MAX_CUT_IDENTITY = 200;

interface Patterns {
  readonly line: RegExp;
  readonly ids: RegExp;
}

const patternsByHash = new Map<HashAlgorithm, Patterns>();

function patternsFor(hash: HashAlgorithm): Patterns {
  let patterns = patternsByHash.get(hash);
  if (patterns === undefined) {
    const id = objectIdPattern(hash);
    const anyCaseId = `[0-9a-fA-F]{${hash.hexSize}}`;
    patterns = {
      line: new RegExp(String.raw`^${id} ${id} ([^>\0]*)> [ \t\r\v\f]*([+-]?\d+) ([+-]\d{4})\t?([^\0]*)`),
      ids: new RegExp(`${anyCaseId} ${anyCaseId} (?![^>]{0,${MAX_CUT_IDENTITY}}${anyCaseId} ${anyCaseId} )`, 'g'),
    };
    patternsByHash.set(hash, patterns);
  }
  return patterns;
}

/** Git reads a time as an unsigned 64-bit number: a negative one wraps around, and a larger one is the largest. */
function unsignedTime(digits: Bytes): bigint {
  const value = BigInt(digits);
  return value > MAX_TIME || value < -MAX_TIME ? MAX_TIME : BigInt.asUintN(64, value);
}

/** The entry that a line, given without its end, spells. Undefined for a malformed line. */
export function tokenizeReflogLine(line: Bytes, hash: HashAlgorithm): ReflogEntry | undefined {
  const idsEnd = 2 * hash.hexSize + 1;
  const pattern = patternsFor(hash).line;
  const match = pattern.exec(line) ?? pattern.exec(asciiLowerCase(line.slice(0, idsEnd)) + line.slice(idsEnd));
  if (match === null) return undefined;
  const person = match[1];
  const bracket = person.indexOf('<');
  const entry = {
    oldOid: match.input.slice(0, hash.hexSize) as ObjectId,
    newOid: match.input.slice(hash.hexSize + 1, idsEnd) as ObjectId,
    name: bracket < 0 ? person : person.slice(0, person[bracket - 1] === ' ' ? bracket - 1 : bracket),
    email: bracket < 0 ? '' : person.slice(bracket + 1),
    time: Number(match[2]) || 0,
    zone: Number(match[3]) || 0,
    message: match[4],
  };
  if (entry.time >= 0 && entry.time <= Number.MAX_SAFE_INTEGER) return entry;
  const exactTime = unsignedTime(match[2]);
  return { ...entry, time: Number(exactTime), exactTime };
}

/** The entry as git reads it. Git passes over a line with the time 0, although it does write such lines. */
export function parseReflogLine(line: Bytes, hash: HashAlgorithm): ReflogEntry | undefined {
  const entry = tokenizeReflogLine(line, hash);
  return entry?.time === 0 ? undefined : entry;
}

/**
 * Where in a line a whole entry starts, or -1. That is 0 in a sound line. Git appends to a line that a crash has cut
 * short, and then the entry starts after the remains of the earlier one.
 */
export function entryStartIn(line: Bytes, hash: HashAlgorithm): number {
  for (const { index } of line.slice(0, MAX_SEARCHED_LENGTH).matchAll(patternsFor(hash).ids)) {
    if (tokenizeReflogLine(line.slice(index), hash) !== undefined) return index;
  }
  return -1;
}

function formatFields({ oldOid, newOid, name, email, time, exactTime, zone }: ReflogEntry): Bytes {
  const digits = String(Math.abs(zone)).padStart(4, '0');
  return `${oldOid} ${newOid} ${name} <${email}> ${exactTime ?? time} ${zone < 0 ? '-' : '+'}${digits}`;
}

export function formatReflogLine(entry: ReflogEntry): Bytes {
  return entry.message === '' ? `${formatFields(entry)}\n` : formatRewrittenLine(entry);
}

/** When git writes a whole reflog again, it puts the tab in even before an empty message. */
export function formatRewrittenLine(entry: ReflogEntry): Bytes {
  // A message from a reftable may have several lines.
  const message = entry.message.includes('\n') ? entry.message.replaceAll('\n', ' ') : entry.message;
  return `${formatFields(entry)}\t${message}\n`;
}
