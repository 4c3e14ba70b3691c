// Reads records of `packed-refs` as git does: the first malformed line is an error, in git's words and with a hint
// at what has happened to the file.
import { type Bytes, upToNul } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { HashAlgorithm, ObjectId } from '../../base/object-id';
import type { BrokenRef, DirectRef } from '../../refs/ref';
import { isSafeRefName, isValidRefName } from '../../refs/ref-name';
import { savedEncodingOf } from '../../text/saved-text';
import { type PackedTraits, impliedPeeled, tokenizePackedLine } from './packed-format';
import { REPAIR_ADVICE } from '../../refs/damage-hints';

/** What it takes to read a file's records and to complain about them. */
export interface PackedOrigin {
  /** The path as messages spell it. */
  readonly shownPath: Bytes;
  readonly hash: HashAlgorithm;
}

const LONGEST_QUOTED_LINE = 79;
const SHORTENED_LINE = 75;

function causeOf(text: Bytes): Bytes | undefined {
  const encoding = savedEncodingOf(text);
  if (encoding === 'utf-8-bom') return 'starts with a byte order mark, as some editors add';
  if (encoding !== 'plain' || /^\0?(?:[^\0]\0){4}/.test(text)) return 'was saved as UTF-16';
  if (/^[^\n]*\r(?:\n|$)/.test(text)) return 'was saved with CRLF line ends';
  if (/^[^\n]*\0/.test(text)) return 'holds NUL bytes, as a crash or a power cut can leave';
  return text.includes('\n') ? undefined : 'is cut short';
}

/** `evidence` is the part of the file from which to tell what happened to it. */
function packedDamage(message: Bytes, shownPath: Bytes, evidence: Bytes): RefstoreError {
  const cause = causeOf(evidence);
  return new RefstoreError('DAMAGED_STORE', message, { hint: cause && `'${shownPath}' ${cause}.\n${REPAIR_ADVICE}.` });
}

/** Git's complaint about the line with which `text` starts. */
export function badLine(shownPath: Bytes, text: Bytes, evidence: Bytes = text): RefstoreError {
  const end = text.indexOf('\n');
  const line = end < 0 ? text : text.slice(0, end);
  const isLong = line.length > LONGEST_QUOTED_LINE;
  const quoted = upToNul(isLong ? line.slice(0, SHORTENED_LINE) : line) + (isLong ? '...' : '');
  return packedDamage(
    `${end < 0 ? 'unterminated' : 'unexpected'} line in ${shownPath}: ${quoted}`,
    shownPath,
    evidence,
  );
}

function parsePeeledLine(rest: Bytes, { hash, shownPath }: PackedOrigin): ObjectId {
  const end = rest.indexOf('\n');
  const line = tokenizePackedLine(rest.slice(0, end), 'ref', hash);
  if (end < 0 || line.fault !== undefined || line.kind !== 'peeled') throw badLine(shownPath, rest);
  if (rest.length > end + 1) throw badLine(shownPath, rest.slice(end + 1));
  return line.oid;
}

/** Reads one record, which is a ref's line and its `^` line, with all of git's checks on its form and none on its name. */
export function parseRecord(record: Bytes, file: PackedOrigin, traits: PackedTraits): DirectRef {
  const end = record.indexOf('\n');
  const line = tokenizePackedLine(record.slice(0, end), 'header', file.hash);
  if (end < 0 || line.fault !== undefined || line.kind !== 'ref') throw badLine(file.shownPath, record);
  const { name, oid } = line;
  const peeled = record.length > end + 1 ? parsePeeledLine(record.slice(end + 1), file) : impliedPeeled(name, traits);
  return { kind: 'direct', name, oid, peeled };
}

/** A malformed name makes a ref broken, and one that could lead out of the store makes the file unusable. */
export function checkName(ref: DirectRef, shownPath: Bytes): DirectRef | BrokenRef {
  const name: Bytes = ref.name;
  if (isValidRefName(name)) return ref;
  if (isSafeRefName(name)) return { kind: 'broken', name, fault: 'name' };
  const complaint = name.includes('\0') ? 'contains embedded NULL' : 'is dangerous';
  throw packedDamage(`packed refname ${complaint}: ${upToNul(name)}`, shownPath, `${name}\n`);
}
