// What a table cannot hold of a reflog entry.
import type { Bytes } from '../../base/bytes';
import type { HashAlgorithm } from '../../base/object-id';
import type { ReflogEntry } from '../../refs/ref';
import { BLOCK_HEADER_SIZE, RESTART_COUNT_SIZE, RESTART_SIZE } from './table/block';
import { varintLength } from '../../base/byte-builder';
import { headerSize, versionFor } from './table/frame';
import { LOG_ENTRY, LOG_KEY_TAIL, ZONE_SIZE } from './table/record';

export interface LogBlockLimits {
  readonly blockSize: number;
  readonly hash: HashAlgorithm;
}

const LONGEST_CHARACTER = 4;

/** An entry from no object to no object says that its reflog exists. Git shows it to nobody. */
export function isExistenceMarker(entry: ReflogEntry, { nullId }: HashAlgorithm): boolean {
  return entry.oldOid === nullId && entry.newOid === nullId;
}

function countedLength(length: number): number {
  return varintLength(length) + length;
}

/** What is left of a block for the message, its length and its line end, wherever compaction may put the entry. */
function roomForMessage(refName: Bytes, entry: ReflogEntry, { blockSize, hash }: LogBlockLimits): number {
  const frame = headerSize(versionFor(hash)) + BLOCK_HEADER_SIZE + RESTART_SIZE + RESTART_COUNT_SIZE;
  const keyLength = refName.length + LOG_KEY_TAIL;
  const key = 1 + varintLength(keyLength * 8 + LOG_ENTRY) + keyLength;
  const person = countedLength(entry.name.length) + countedLength(entry.email.length);
  return blockSize - frame - key - 2 * hash.rawSize - person - varintLength(entry.time) - ZONE_SIZE;
}

/** Whether a block can hold the entry without its message. */
export function hasRoomForEntry(refName: Bytes, entry: ReflogEntry, limits: LogBlockLimits): boolean {
  return roomForMessage(refName, entry, limits) >= countedLength(1);
}

/**
 * The entry's message, cut between characters if git could otherwise not compact a table that has the entry.
 * An entry that is too large even without a message keeps it, and fails when it is written.
 */
export function shortenReflogMessage(refName: Bytes, entry: ReflogEntry, limits: LogBlockLimits): Bytes {
  const { message } = entry;
  const room = roomForMessage(refName, entry, limits);
  if (countedLength(message.length + 1) <= room || room < countedLength(1)) return message;
  const longest = room - varintLength(room) - 1;
  let end = longest;
  while (end > 0 && longest - end < LONGEST_CHARACTER - 1 && (message.charCodeAt(end) & 0xc0) === 0x80) end--;
  return message.slice(0, end);
}
