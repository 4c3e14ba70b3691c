// A reflog line: `<old id> <new id> <name> <<email>> <time> <±hhmm>`, then a tab and the message if there is one.
import { type Bytes, asciiLowerCase } from '../../base/bytes';
import { type HashAlgorithm, type ObjectId, objectIdPattern } from '../../base/object-id';
import type { ReflogEntry } from '../../refs/ref';

const linePatterns = new Map<HashAlgorithm, RegExp>();

function linePattern(hash: HashAlgorithm): RegExp {
  let pattern = linePatterns.get(hash);
  if (pattern === undefined) {
    const id = objectIdPattern(hash);
    pattern = new RegExp(String.raw`^${id} ${id} ([^>\0]*)> [ \t]*\+?(\d+) ([+-]\d{4})\t?([^\0]*)`);
    linePatterns.set(hash, pattern);
  }
  return pattern;
}

/** Undefined for a line, given without its end, that git would pass over. That includes one with the time 0. */
export function parseReflogLine(line: Bytes, hash: HashAlgorithm): ReflogEntry | undefined {
  const idsEnd = 2 * hash.hexSize + 1;
  const pattern = linePattern(hash);
  const match = pattern.exec(line) ?? pattern.exec(asciiLowerCase(line.slice(0, idsEnd)) + line.slice(idsEnd));
  const time = match === null ? 0 : Number(match[2]);
  if (match === null || time === 0) return undefined;
  const person = match[1];
  const bracket = person.indexOf('<');
  return {
    oldOid: match.input.slice(0, hash.hexSize) as ObjectId,
    newOid: match.input.slice(hash.hexSize + 1, idsEnd) as ObjectId,
    name: bracket < 0 ? person : person.slice(0, person[bracket - 1] === ' ' ? bracket - 1 : bracket),
    email: bracket < 0 ? '' : person.slice(bracket + 1),
    time,
    zone: Number(match[3]) || 0,
    message: match[4],
  };
}

function formatFields({ oldOid, newOid, name, email, time, zone }: ReflogEntry): Bytes {
  const digits = String(Math.abs(zone)).padStart(4, '0');
  return `${oldOid} ${newOid} ${name} <${email}> ${time} ${zone < 0 ? '-' : '+'}${digits}`;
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
