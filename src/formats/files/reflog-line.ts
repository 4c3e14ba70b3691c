// A reflog line: `<old id> <new id> <name> <<email>> <time> <±hhmm>`, then a tab and the message if there is one.
import { type Bytes, asciiLowerCase, isSpace, upToNul } from '../../base/bytes';
import { type HashAlgorithm, type ObjectId, isLowerCaseHex, parseObjectId } from '../../base/object-id';
import type { JudgedEntry } from '../../refs/backend';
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

/**
 * Splits reflog lines as git does, and stands on the last one that it accepted. It cuts out a field only when asked,
 * since expiry needs just the time of most. It accepts an entry with the time 0, which git writes but does not read.
 */
export class ReflogTokenizer implements JudgedEntry {
  time = 0;
  /** Whether the line is spelled just as git would write it again, and so can be copied. */
  isCanonical = false;
  private exactTime: bigint | undefined = undefined;
  private zone = 0;
  private text: Bytes = '';
  private start = 0;
  private personEnd = 0;
  private messageStart = 0;
  private end = 0;
  private readonly hexSize: number;

  constructor(private readonly hash: HashAlgorithm) {
    this.hexSize = hash.hexSize;
  }

  get oldOid(): ObjectId {
    return this.text.slice(this.start, this.start + this.hexSize) as ObjectId;
  }

  get newOid(): ObjectId {
    return this.text.slice(this.start + this.hexSize + 1, this.start + 2 * this.hexSize + 1) as ObjectId;
  }

  get message(): Bytes {
    return this.text.slice(this.messageStart, this.end);
  }

  entry(): ReflogEntry {
    const { text, personEnd, oldOid, newOid, time, exactTime, zone, message } = this;
    const person = this.start + 2 * this.hexSize + 2;
    const found = text.indexOf('<', person);
    const bracket = found < 0 || found > personEnd ? personEnd : found;
    const name = text.slice(
      person,
      bracket < personEnd && text.charCodeAt(bracket - 1) === SPACE ? bracket - 1 : bracket,
    );
    const entry = { oldOid, newOid, name, email: text.slice(bracket + 1, personEnd), time, zone, message };
    return exactTime === undefined ? entry : { ...entry, exactTime };
  }

  /** Takes a line without its end, and returns whether it is well-formed. */
  read(line: Bytes): boolean {
    const { hash } = this;
    const idsEnd = 2 * hash.hexSize + 1;
    const hasIds = [0, hash.hexSize + 1].every((at) => parseObjectId(line.slice(at, at + hash.hexSize), hash));
    const text = asciiLowerCase(line.slice(0, idsEnd)) + upToNul(line.slice(idsEnd));
    const isWellFormed = hasIds && this.readAfterIds(text, 0, text.length);
    this.isCanonical = false;
    return isWellFormed;
  }

  /** The same for the line from `start` to `end` in a text without NULs. It checks the ids in `view`, the text's bytes. */
  readIn(text: Bytes, view: DataView, start: number, end: number): boolean {
    const { hexSize } = this;
    const hasPlainIds =
      end - start > 2 * hexSize &&
      isLowerCaseHex(view, start, hexSize) &&
      isLowerCaseHex(view, start + hexSize + 1, hexSize);
    return hasPlainIds ? this.readAfterIds(text, start, end) : this.read(text.slice(start, end));
  }

  private readAfterIds(text: Bytes, start: number, end: number): boolean {
    const { hexSize } = this;
    const person = start + 2 * hexSize + 2;
    const personEnd = text.indexOf('>', person);
    if (personEnd < 0 || personEnd > end || text.charCodeAt(personEnd + 1) !== SPACE) return false;
    if (text.charCodeAt(start + hexSize) !== SPACE || text.charCodeAt(person - 1) !== SPACE) return false;

    let at = personEnd + 2;
    while (at < end && isSpace(text.charCodeAt(at))) at++;
    const timeStart = at;
    if (isSign(text.charCodeAt(at))) at++;
    const firstDigit = at;
    let time = 0;
    for (let code; isDigit((code = text.charCodeAt(at))); at++) time = time * 10 + (code - ZERO);
    const timeEnd = at;
    if (at === firstDigit || text.charCodeAt(at) !== SPACE || !isSign(text.charCodeAt(at + 1))) return false;
    let zone = 0;
    for (at += 2; at < timeEnd + 2 + ZONE_DIGITS; at++) {
      const code = text.charCodeAt(at);
      if (!isDigit(code)) return false;
      zone = zone * 10 + (code - ZERO);
    }

    const isWest = text.charCodeAt(timeEnd + 1) === MINUS;
    const hasTab = text.charCodeAt(at) === TAB;
    const isRounded = time > Number.MAX_SAFE_INTEGER || (time > 0 && text.charCodeAt(timeStart) === MINUS);
    const hasPlainTime = !isRounded && firstDigit === personEnd + 2 && text.charCodeAt(firstDigit) !== ZERO;
    this.isCanonical = hasPlainTime && hasTab && !(isWest && zone === 0);
    this.exactTime = isRounded ? unsignedTime(text.slice(timeStart, timeEnd)) : undefined;
    this.time = isRounded ? Number(this.exactTime) : time;
    this.zone = isWest ? 0 - zone : zone;
    this.text = text;
    this.start = start;
    this.personEnd = personEnd;
    this.messageStart = hasTab ? at + 1 : at;
    this.end = end;
    return true;
  }
}

/** The entry as git reads it. Git passes over a line with the time 0, although it does write such lines. */
export function parseReflogLine(line: Bytes, hash: HashAlgorithm): ReflogEntry | undefined {
  const tokenizer = new ReflogTokenizer(hash);
  return tokenizer.read(line) && tokenizer.time !== 0 ? tokenizer.entry() : undefined;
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
    if (new ReflogTokenizer(hash).read(line.slice(index))) return index;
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
