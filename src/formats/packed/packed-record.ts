import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import type { BrokenRef, DirectRef } from '../../refs/ref';
import { isSafeRefName, isValidRefName } from '../../refs/ref-name';
import { badLine, packedDamage } from './packed-damage';
import { type PackedTraits, impliedPeeled, tokenizePackedLine } from './packed-format';
import type { PackedText } from './packed-text';

export { impliedPeeled };

function parsePeeledLine(rest: Bytes, { hash, shownPath }: PackedText): ObjectId {
  const end = rest.indexOf('\n');
  const line = tokenizePackedLine(rest.slice(0, end), 'ref', hash);
  if (end < 0 || line.fault !== undefined || line.kind !== 'peeled') throw badLine(shownPath, rest);
  if (rest.length > end + 1) throw badLine(shownPath, rest.slice(end + 1));
  return line.oid;
}

/** Reads one record, which is a ref's line and its `^` line, with all of git's checks on its form and none on its name. */
export function parseRecord(record: Bytes, file: PackedText, traits: PackedTraits): DirectRef {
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
  throw packedDamage(`packed refname ${complaint}: ${name.split('\0', 1)[0]}`, shownPath, `${name}\n`);
}
