import { type Bytes, isSpace } from '../../base/bytes';
import { type ObjectId, parseObjectId } from '../../base/object-id';
import type { BrokenRef, DirectRef } from '../../refs/ref';
import { isSafeRefName, isValidRefName } from '../../refs/ref-name';
import { badLine, packedDamage } from './packed-damage';
import { PEELED_MARK, type PackedTraits } from './packed-format';
import type { PackedText } from './packed-text';

/** What it means that a ref has no `^` line. */
export function impliedPeeled(name: Bytes, traits: PackedTraits): null | undefined {
  return traits.peeled === 'all' || (traits.peeled === 'tags' && name.startsWith('refs/tags/')) ? null : undefined;
}

function parsePeeledLine(rest: Bytes, { hash, shownPath }: PackedText): ObjectId {
  const peeled = parseObjectId(rest.slice(1, hash.hexSize + 1), hash);
  if (peeled === undefined || rest[hash.hexSize + 1] !== '\n') throw badLine(shownPath, rest);
  if (rest.length > hash.hexSize + 2) throw badLine(shownPath, rest.slice(hash.hexSize + 2));
  return peeled;
}

/** Reads one record with all of git's checks on its form, and none on its name. */
export function parseRecord(record: Bytes, file: PackedText, traits: PackedTraits): DirectRef {
  const { hexSize } = file.hash;
  const oid = parseObjectId(record.slice(0, hexSize), file.hash);
  const end = record.indexOf('\n', hexSize + 1);
  if (oid === undefined || end < 0 || !isSpace(record.charCodeAt(hexSize))) throw badLine(file.shownPath, record);
  const name = record.slice(hexSize + 1, end);
  const hasPeeledLine = record.charCodeAt(end + 1) === PEELED_MARK;
  const peeled = hasPeeledLine ? parsePeeledLine(record.slice(end + 1), file) : impliedPeeled(name, traits);
  return { kind: 'direct', name, oid, peeled, isPacked: true };
}

/** A malformed name makes a ref broken, and one that could lead out of the store makes the file unusable. */
export function checkName(ref: DirectRef, shownPath: Bytes): DirectRef | BrokenRef {
  const name: Bytes = ref.name;
  if (isValidRefName(name)) return ref;
  if (isSafeRefName(name)) return { kind: 'broken', name, fault: 'name' };
  const complaint = name.includes('\0') ? 'contains embedded NULL' : 'is dangerous';
  throw packedDamage(`packed refname ${complaint}: ${name.split('\0', 1)[0]}`, shownPath, `${name}\n`);
}
