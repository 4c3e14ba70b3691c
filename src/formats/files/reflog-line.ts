// A reflog line: `<old id> <new id> <name> <<email>> <time> <±hhmm>`, then a tab and the message if there is one.
import { type Bytes, asciiLowerCase, isSpace, upToNul } from '../../base/bytes';
import { type HashAlgorithm, type ObjectId, isLowerCaseHex, parseObjectId } from '../../base/object-id';
import type { ReflogEntry } from '../../refs/ref';

const TAB = 0x09;
const SPACE = 0x20;
const PLUS = 0x2b;
const MINUS = 0x2d;
const ZERO = 0x30;
const ZONE_DIGITS = 4;
const MAX_TIME = 2n ** 64n - 1n;
/** How far `entryStartIn` looks into a line, so that its time stays linear in the size of a damaged file. */
const MAX_SEARCHED_LENGTH = 1 << 17;
const MAX_CUT_IDENTITY = 200;

const isDigit = (code: number): boolean => code >= ZERO && code <= ZERO + 9;
const isSign = (code: number): boolean => code === PLUS || code === MINUS;

/** Git reads a time as an unsigned 64-bit number: a negative one wraps around, and a larger one is the largest. */
function unsignedTime(digits: Bytes): bigint {
  const value = BigInt(digits);
  return value > MAX_TIME || value < -MAX_TIME ? MAX_TIME : BigInt.asUintN(64, value);
}

/** Splits reflog lines as git does. It keeps an entry with the time 0, which git writes but does not read. */
export class ReflogTokenizer {
  /** Whether the last line is spelled just as git would write it again, and so can be copied. */
  isCanonical = false;

  constructor(private readonly hash: HashAlgorithm) {}

  /** The entry on a line, given without its end. Undefined for a malformed line. */
  line(line: Bytes): ReflogEntry | undefined {
    const { hash } = this;
    const idsEnd = 2 * hash.hexSize + 1;
    const hasIds = [0, hash.hexSize + 1].every((at) => parseObjectId(line.slice(at, at + hash.hexSize), hash));
    const text = asciiLowerCase(line.slice(0, idsEnd)) + upToNul(line.slice(idsEnd));
    const entry = hasIds ? this.withSoundIds(text, 0, text.length) : undefined;
    this.isCanonical = false;
    return entry;
  }

  /** The same for the line from `start` to `end` in a text without NULs. It checks the ids in `view`, the text's bytes. */
  lineIn(text: Bytes, view: DataView, start: number, end: number): ReflogEntry | undefined {
    const { hexSize } = this.hash;
    const hasPlainIds =
      end - start > 2 * hexSize &&
      isLowerCaseHex(view, start, hexSize) &&
      isLowerCaseHex(view, start + hexSize + 1, hexSize);
    return hasPlainIds ? this.withSoundIds(text, start, end) : this.line(text.slice(start, end));
  }

  private withSoundIds(text: Bytes, start: number, end: number): ReflogEntry | undefined {
    const { hexSize } = this.hash;
    const person = start + 2 * hexSize + 2;
    const personEnd = text.indexOf('>', person);
    if (personEnd < 0 || personEnd > end || text.charCodeAt(personEnd + 1) !== SPACE) return undefined;
    if (text.charCodeAt(start + hexSize) !== SPACE || text.charCodeAt(person - 1) !== SPACE) return undefined;

    let at = personEnd + 2;
    while (at < end && isSpace(text.charCodeAt(at))) at++;
    const timeStart = at;
    if (isSign(text.charCodeAt(at))) at++;
    const firstDigit = at;
    let time = 0;
    for (; isDigit(text.charCodeAt(at)); at++) time = time * 10 + (text.charCodeAt(at) - ZERO);
    const timeEnd = at;
    if (at === firstDigit || text.charCodeAt(at) !== SPACE || !isSign(text.charCodeAt(at + 1))) return undefined;
    let zone = 0;
    for (at += 2; at < timeEnd + 2 + ZONE_DIGITS; at++) {
      if (!isDigit(text.charCodeAt(at))) return undefined;
      zone = zone * 10 + (text.charCodeAt(at) - ZERO);
    }

    const isWest = text.charCodeAt(timeEnd + 1) === MINUS;
    const hasTab = text.charCodeAt(at) === TAB;
    const found = text.indexOf('<', person);
    const bracket = found < 0 || found > personEnd ? personEnd : found;
    const entry = {
      oldOid: text.slice(start, start + hexSize) as ObjectId,
      newOid: text.slice(start + hexSize + 1, person - 1) as ObjectId,
      name: text.slice(person, bracket < personEnd && text.charCodeAt(bracket - 1) === SPACE ? bracket - 1 : bracket),
      email: text.slice(bracket + 1, personEnd),
      time,
      zone: isWest ? 0 - zone : zone,
      message: text.slice(hasTab ? at + 1 : at, end),
    };
    const isRounded = time > Number.MAX_SAFE_INTEGER || (time > 0 && text.charCodeAt(timeStart) === MINUS);
    const hasPlainTime = !isRounded && firstDigit === personEnd + 2 && text.charCodeAt(firstDigit) !== ZERO;
    this.isCanonical = hasPlainTime && hasTab && !(isWest && zone === 0);
    if (!isRounded) return entry;
    const exactTime = unsignedTime(text.slice(timeStart, timeEnd));
    return { ...entry, time: Number(exactTime), exactTime };
  }
}

function tokenizeReflogLine(line: Bytes, hash: HashAlgorithm): ReflogEntry | undefined {
  return new ReflogTokenizer(hash).line(line);
}

/** The entry as git reads it. Git passes over a line with the time 0, although it does write such lines. */
export function parseReflogLine(line: Bytes, hash: HashAlgorithm): ReflogEntry | undefined {
  const entry = tokenizeReflogLine(line, hash);
  return entry?.time === 0 ? undefined : entry;
}

const idPatterns = new Map<HashAlgorithm, RegExp>();

/** Finds two ids that no other two follow before the end of an email address. */
function lastIdsPattern(hash: HashAlgorithm): RegExp {
  let pattern = idPatterns.get(hash);
  if (pattern === undefined) {
    const ids = `[0-9a-fA-F]{${hash.hexSize}} `.repeat(2);
    idPatterns.set(hash, (pattern = new RegExp(`${ids}(?![^>]{0,${MAX_CUT_IDENTITY}}${ids})`, 'g')));
  }
  return pattern;
}

/**
 * Where in a line a whole entry starts, or -1. That is 0 in a sound line. Git appends to a line that a crash has cut
 * short, and then the entry starts after the remains of the earlier one.
 */
export function entryStartIn(line: Bytes, hash: HashAlgorithm): number {
  for (const { index } of line.slice(0, MAX_SEARCHED_LENGTH).matchAll(lastIdsPattern(hash))) {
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
