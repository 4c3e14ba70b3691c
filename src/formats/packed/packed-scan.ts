// The quick check of `packed-refs`. It passes records that are spelled as git spells them and have everyday names,
// which is nearly all; the others get the full checks of packed-record.ts.
import type { RefBatch } from '../../refs/ref-batch';
import { isLowerCaseHex } from '../../base/object-id';
import { LINE_FEED, PEELED_MARK } from './packed-format';

const SPACE = 0x20;
const DOT = 0x2e;
const SLASH = 0x2f;
/** The text that the scan looks for, as big-endian words. */
const REFS = 0x72656673;
const LOCK = 0x6c6f636b;
const REFS_FOLDER_LENGTH = 'refs/'.length;
const NOT_PLAIN = -1;

/** 1 for the bytes that are allowed anywhere in a name. */
const IS_WORD_BYTE = new Uint8Array(256).fill(1, SPACE + 1);
for (const special of '\x7f~^:?*[\\./{') IS_WORD_BYTE[special.charCodeAt(0)] = 0;

/** How many of the `length` bytes at `earlier` are also at `later`. */
function sharedLength(view: DataView, earlier: number, later: number, length: number): number {
  for (let count = 0; count < length; count += 4) {
    const difference = view.getInt32(earlier + count) ^ view.getInt32(later + count);
    if (difference !== 0) return Math.min(length, count + (Math.clz32(difference) >> 3));
  }
  return length;
}

/** Where the line ends, if the name goes on from `from` with words between single slashes and dots. */
function plainNameEnd(bytes: Buffer, view: DataView, from: number): number {
  for (let at = from; ; at++) {
    const byte = bytes[at];
    if (IS_WORD_BYTE[byte] === 1) continue;
    if (IS_WORD_BYTE[bytes[at - 1]] === 0) return NOT_PLAIN;
    if (byte === DOT) continue;
    if (view.getInt32(at - 4) === LOCK && bytes[at - 5] === DOT) return NOT_PLAIN;
    if (byte !== SLASH) return byte === LINE_FEED ? at : NOT_PLAIN;
  }
}

/** Where the record ends whose `^` line starts at `start`. */
function peeledLineEnd({ records, hexSize }: RefBatch, start: number): number {
  const end = start + hexSize + 2;
  if (end > records.length || records.bytes[end - 1] !== LINE_FEED) return NOT_PLAIN;
  return isLowerCaseHex(records.view, start + 1, hexSize) && records.bytes[end] !== PEELED_MARK ? end : NOT_PLAIN;
}

/** Gives the batch new bytes to scan: whole records. */
export function loadRecords(batch: RefBatch, bytes: Uint8Array): void {
  batch.clear();
  batch.records.addBytes(bytes);
  // No name goes on over this, so the loops need not look out for the end.
  batch.records.bytes[bytes.length] = 0;
}

/**
 * Makes a batch of the plain records from `offset` on, as far as their names ascend. It may be empty.
 * Of each name, only the part that differs from the name before is checked.
 */
export function scanPlainRecords(batch: RefBatch, offset: number): void {
  const { hexSize } = batch;
  const { bytes, view, length } = batch.records;
  let previous = 0;
  let previousLength = 0;
  batch.restartAt(offset);
  for (let start = offset; start + hexSize + REFS_FOLDER_LENGTH < length;) {
    if (bytes[start + hexSize] !== SPACE || !isLowerCaseHex(view, start, hexSize)) return;
    const name = start + hexSize + 1;
    if (view.getInt32(name) !== REFS || bytes[name + 4] !== SLASH) return;
    const shared = sharedLength(view, previous, name, previousLength);
    // A line end sorts before every byte of a name.
    if (previousLength > 0 && bytes[name + shared] <= bytes[previous + shared]) return;
    const nameEnd = plainNameEnd(bytes, view, name + shared);
    if (nameEnd === NOT_PLAIN) return;
    start = bytes[nameEnd + 1] === PEELED_MARK ? peeledLineEnd(batch, nameEnd + 1) : nameEnd + 1;
    if (start === NOT_PLAIN) return;
    batch.add(nameEnd, start);
    previous = name;
    previousLength = nameEnd - name;
  }
}
