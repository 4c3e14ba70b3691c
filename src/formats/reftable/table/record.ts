// What the records of a table mean, and how their keys and values are encoded.
import type { Bytes } from '../../../base/bytes';
import type { ObjectId } from '../../../base/object-id';
import type { ByteBuilder } from '../../../base/byte-builder';
import type { ReflogEntry } from '../../../refs/ref';

export type RefRecordValue =
  | { readonly kind: 'direct'; readonly name: Bytes; readonly oid: ObjectId; readonly peeled: ObjectId | null }
  | { readonly kind: 'symbolic'; readonly name: Bytes; readonly target: Bytes }
  /** A tombstone: it hides the name in older tables. */
  | { readonly kind: 'deletion'; readonly name: Bytes };

export type RefRecord = RefRecordValue & { readonly updateIndex: number };

export interface LogRecord {
  readonly refName: Bytes;
  readonly updateIndex: number;
  /** Undefined in a tombstone, which hides the entry with this name and index in older tables. */
  readonly entry: ReflogEntry | undefined;
}

// The types of a record's value, which are stored in three bits beside the length of its key.
export const DELETION = 0;
const REF_DIRECT = 1;
export const REF_PEELED = 2;
export const REF_SYMBOLIC = 3;
export const LOG_ENTRY = 1;

/** What follows the name in a log key: a NUL and the inverted update index, so that the newest entry sorts first. */
export const LOG_KEY_TAIL = 9;
export const ZONE_SIZE = 2;

const LARGEST_ROUNDED_TIME = 2 ** 64 - 2 ** 11;

export function setLogKey(key: ByteBuilder, refName: Bytes, updateIndex: number): ByteBuilder {
  key.setString(refName).addZeros(LOG_KEY_TAIL);
  key.view.setInt32(key.length - 8, ~Math.floor(updateIndex / 2 ** 32));
  key.view.setInt32(key.length - 4, ~updateIndex);
  return key;
}

export function logKeyName(key: ByteBuilder): Bytes {
  return key.bytes.toString('latin1', 0, key.length - LOG_KEY_TAIL);
}

export function logKeyUpdateIndex(key: ByteBuilder): number {
  return (~key.view.getInt32(key.length - 8) >>> 0) * 2 ** 32 + (~key.view.getInt32(key.length - 4) >>> 0);
}

function addCountedString(out: ByteBuilder, text: Bytes): void {
  out.addVarint(text.length);
  out.addString(text);
}

function addLargeVarint(out: ByteBuilder, value: bigint, moreFollows = 0): void {
  if (value >= 0x80n) addLargeVarint(out, (value >> 7n) - 1n, 0x80);
  out.addByte(Number(value & 0x7fn) | moreFollows);
}

/** The value of a varint that may be too large for a number. `bytes` are exactly its bytes. */
export function largeVarintOf(bytes: Uint8Array): bigint {
  return BigInt.asUintN(
    64,
    bytes.reduce((value, byte) => ((value + 1n) << 7n) | BigInt(byte & 0x7f), -1n),
  );
}

/** Adds what follows a ref record's update index, and returns the value's type. */
export function addRefValue(out: ByteBuilder, ref: RefRecordValue): number {
  if (ref.kind === 'deletion') return DELETION;
  if (ref.kind === 'symbolic') {
    addCountedString(out, ref.target);
    return REF_SYMBOLIC;
  }
  out.addFromHex(ref.oid);
  if (ref.peeled === null) return REF_DIRECT;
  out.addFromHex(ref.peeled);
  return REF_PEELED;
}

export function addLogValue(out: ByteBuilder, entry: ReflogEntry, lineEnd: Bytes): void {
  out.addFromHex(entry.oldOid);
  out.addFromHex(entry.newOid);
  addCountedString(out, entry.name);
  addCountedString(out, entry.email);
  if (entry.exactTime === undefined) out.addVarint(Math.min(Math.max(entry.time, 0), LARGEST_ROUNDED_TIME));
  else addLargeVarint(out, entry.exactTime);
  // The format's specification says minutes, but git stores the digits of `±hhmm` as a number.
  out.addInteger(entry.zone & 0xffff, ZONE_SIZE);
  out.addVarint(entry.message.length + lineEnd.length);
  out.addString(entry.message);
  out.addString(lineEnd);
}
