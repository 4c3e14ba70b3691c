import type { Bytes } from '../../../base/bytes';
import type { ObjectId } from '../../../base/object-id';
import { type Block, type BlockSource, RESTART_SIZE, damagedBlock } from './block';
import { ByteBuilder } from '../../../base/byte-builder';
import type { DamagedTableError, TableFindingId } from './errors';
import {
  DELETION,
  LOG_ENTRY,
  LOG_KEY_TAIL,
  type LogRecord,
  REF_PEELED,
  REF_SYMBOLIC,
  type RefRecord,
  ZONE_SIZE,
  largeVarintOf,
  logKeyName,
  logKeyUpdateIndex,
} from './record';

const VARINT_LIMIT = 2 ** 64;
const MOST_STEPS_BEFORE_SEARCH = 16;
const SLASH = 0x2f;

/** A letter, a digit, `-` or `_`. */
function isWordByte(byte: number): boolean {
  const lowerCase = byte | 0x20;
  return (byte >= 0x30 && byte <= 0x39) || (lowerCase >= 0x61 && lowerCase <= 0x7a) || byte === 0x2d || byte === 0x5f;
}

/**
 * Steps through the records of a block without allocating; its fields describe the record it stands on.
 * A record that leaves the block, has an unknown type or breaks the order of keys throws.
 */
export class BlockReader {
  readonly key = new ByteBuilder();
  valueType = 0;
  /** The update index, if the record is a ref's. */
  updateIndex = 0;
  /** Where the value starts in the block's bytes; in a ref record, after the update index. */
  valueStart = 0;
  /** Where the value ends, which is where the next record starts. */
  offset = 0;
  /** How much of its key the record takes from the key before. */
  private prefixLength = 0;
  private readonly idSize: number;
  private logText: Bytes | undefined = undefined;
  /** How much of the key `hasPlainKey` has seen already, in an earlier key. */
  private plainLength = 0;

  constructor(
    readonly source: BlockSource,
    public block: Block,
  ) {
    this.idSize = source.header.hash.rawSize;
    this.enter(block);
  }

  /** Goes on to the block that follows: its first key must sort after the current one. */
  enter(block: Block): void {
    if (block !== this.block) this.logText = undefined;
    this.block = block;
    this.offset = block.recordsStart;
    if (block.bytes[this.offset] !== 0) throw this.damaged('does not start with a whole key');
  }

  /** Moves to the next record, and returns whether the block has one. */
  next(): boolean {
    const block = this.block;
    if (this.offset >= block.recordsEnd) return false;
    this.readKey(block);
    if (block.type === 'ref') this.skipRefValue();
    else this.skipOtherValue(block);
    if (this.offset > block.recordsEnd) throw this.damaged('has a record that runs past its end');
    return true;
  }

  /** Moves to the first record of `block` whose key is at least `target`, and returns whether there is one. */
  seek(block: Block, target: ByteBuilder): boolean {
    this.enter(block);
    let low = 0;
    for (let high = block.restartCount - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      this.readKeyAt(this.restartOffset(middle));
      if (this.key.compare(target) <= 0) low = middle;
      else high = middle - 1;
    }
    this.jumpTo(low === 0 ? block.recordsStart : this.restartOffset(low));
    return this.next() && this.stepTo(target, block.recordsEnd);
  }

  /**
   * Like `seek` in the current block, for a reader that stands on a record at or before `target`. Lookups in name order
   * mostly end a few records on, so it searches the restart points only after a number of steps.
   */
  seekForwards(target: ByteBuilder): boolean {
    return this.stepTo(target, MOST_STEPS_BEFORE_SEARCH) || this.seek(this.block, target);
  }

  /** Whether the block's first key is at most `target`. The reader loses its place. */
  startsAtOrBefore(target: ByteBuilder): boolean {
    this.readKeyAt(this.block.recordsStart);
    return this.key.compare(target) <= 0;
  }

  /** Whether the key is just words between single slashes. As a rule this looks only at the key's last bytes. */
  hasPlainKey(): boolean {
    const { bytes, length } = this.key;
    let at = this.plainLength;
    while (at < length && (isWordByte(bytes[at]) || (bytes[at] === SLASH && at > 0 && bytes[at - 1] !== SLASH))) at++;
    this.plainLength = at;
    return at === length && bytes[length - 1] !== SLASH;
  }

  restartOffset(index: number): number {
    const { view, origin, recordsStart, recordsEnd } = this.block;
    const offset = origin + (view.getUint32(recordsEnd + RESTART_SIZE * index) >>> 8);
    if (offset < recordsStart || offset >= recordsEnd)
      throw this.damaged('has a restart point outside its records', 'badTableRestart');
    return offset;
  }

  refRecord(name = this.key.toString()): RefRecord {
    const { valueType, updateIndex } = this;
    this.offset = this.valueStart;
    if (valueType === DELETION) return { kind: 'deletion', name, updateIndex };
    if (valueType === REF_SYMBOLIC) return { kind: 'symbolic', name, target: this.readString(), updateIndex };
    const oid = this.readId();
    return { kind: 'direct', name, oid, peeled: valueType === REF_PEELED ? this.readId() : null, updateIndex };
  }

  logRecord(refName = logKeyName(this.key)): LogRecord {
    const updateIndex = logKeyUpdateIndex(this.key);
    if (this.valueType === DELETION) return { refName, updateIndex, entry: undefined };
    this.offset = this.valueStart;
    const ids = this.block.bytes.toString('hex', this.offset, (this.offset += 2 * this.idSize));
    const oldOid = ids.slice(0, 2 * this.idSize) as ObjectId;
    const newOid = ids.slice(2 * this.idSize) as ObjectId;
    const name = this.readLogString();
    const email = this.readLogString();
    const timeStart = this.offset;
    const time = this.readVarint();
    const timeEnd = this.offset;
    const zone = this.block.view.getInt16(this.offset);
    this.offset += ZONE_SIZE;
    const line = this.readLogString();
    const message = line.endsWith('\n') ? line.slice(0, -1) : line;
    const entry = { oldOid, newOid, name, email, time, zone, message };
    if (time <= Number.MAX_SAFE_INTEGER) return { refName, updateIndex, entry };
    const exactTime = largeVarintOf(this.block.bytes.subarray(timeStart, timeEnd));
    return { refName, updateIndex, entry: { ...entry, time: Number(exactTime), exactTime } };
  }

  /** The position of the block that this index record points to, whose last key is the record's. */
  childPosition(): number {
    this.offset = this.valueStart;
    return this.readVarint();
  }

  /** The ref blocks that this object record lists for its object. None means that they are too many to list. */
  refBlockPositions(): number[] {
    this.offset = this.valueStart;
    const positions: number[] = [];
    for (let count = this.valueType || this.readVarint(), position = 0; count > 0; count--) {
      positions.push((position += this.readVarint()));
    }
    return positions;
  }

  damaged(problem: Bytes, id?: TableFindingId): DamagedTableError {
    return damagedBlock(this.source, this.block.position, problem, id);
  }

  /** Goes from the current record to the first whose key is at least `target`, if that takes at most `steps` steps. */
  private stepTo(target: ByteBuilder, steps: number): boolean {
    const key = this.key;
    for (let left = steps; ;) {
      const matched = key.commonPrefixLength(target);
      if (matched === target.length || (matched < key.length && key.bytes[matched] > target.bytes[matched]))
        return true;
      // A key that repeats the byte at which the last one fell short of the target falls short too.
      do if (left-- === 0 || !this.next()) return false;
      while (this.prefixLength > matched);
    }
  }

  private jumpTo(offset: number): void {
    this.offset = offset;
    this.key.length = 0;
  }

  private readKeyAt(offset: number): void {
    this.jumpTo(offset);
    this.readKey(this.block);
  }

  private readKey(block: Block): void {
    const key = this.key;
    const prefixLength = this.readVarint();
    const suffixAndType = this.readVarint();
    const start = this.offset;
    if (prefixLength > key.length || suffixAndType >= (block.recordsEnd - start + 1) * 8) {
      throw this.damaged('has a key of an impossible length');
    }
    const end = start + (suffixAndType >> 3);
    if (!this.followsKey(block.bytes, start, end, prefixLength))
      throw this.damaged('has keys out of order', 'badTableKeyOrder');
    if (prefixLength < this.plainLength) this.plainLength = prefixLength;
    key.length = this.prefixLength = prefixLength;
    key.addRange(block.view, start, end);
    this.valueType = suffixAndType & 7;
    this.offset = end;
  }

  /** Whether the suffix sorts after the current key's part from `from` on. Its first byte mostly decides. */
  private followsKey(bytes: Buffer, start: number, end: number, from: number): boolean {
    const key = this.key;
    for (let at = start, keyAt = from; at < end; at++, keyAt++) {
      if (keyAt === key.length) return true;
      if (bytes[at] !== key.bytes[keyAt]) return bytes[at] > key.bytes[keyAt];
    }
    return false;
  }

  private skipRefValue(): void {
    this.updateIndex = this.source.header.minUpdateIndex + this.readVarint();
    this.valueStart = this.offset;
    if (this.valueType < REF_SYMBOLIC) this.offset += this.valueType * this.idSize;
    else if (this.valueType === REF_SYMBOLIC) this.skipString();
    else throw this.damaged('has a ref of an unknown type');
  }

  private skipOtherValue(block: Block): void {
    this.valueStart = this.offset;
    if (block.type === 'log') this.skipLogValue();
    else if (block.type === 'index') this.readVarint();
    else for (let count = this.valueType || this.readVarint(); count > 0; count--) this.readLongVarint();
  }

  private skipLogValue(): void {
    const nameLength = this.key.length - LOG_KEY_TAIL;
    if (nameLength < 1 || this.key.bytes[nameLength] !== 0) throw this.damaged('has a malformed log key');
    if (this.valueType === DELETION) return;
    if (this.valueType !== LOG_ENTRY) throw this.damaged('has a log record of an unknown type');
    this.offset += 2 * this.idSize;
    this.skipString();
    this.skipString();
    this.readVarint();
    this.offset += ZONE_SIZE;
    this.skipString();
  }

  private skipString(): void {
    const length = this.readVarint();
    // A length that is too large stops one byte past the end: `next` still sees the damage, and the offset stays small.
    this.offset = Math.min(this.offset + length, this.block.recordsEnd + 1);
  }

  private readString(): Bytes {
    const length = this.readVarint();
    return this.block.bytes.toString('latin1', this.offset, (this.offset += length));
  }

  /** Making a string from bytes is slow, so the fields of log records are slices of one string for the whole block. */
  private readLogString(): Bytes {
    const length = this.readVarint();
    this.logText ??= this.block.bytes.toString('latin1', 0, this.block.recordsEnd);
    return this.logText.slice(this.offset, (this.offset += length));
  }

  private readId(): ObjectId {
    return this.block.bytes.toString('hex', this.offset, (this.offset += this.idSize)) as ObjectId;
  }

  /** Nearly all varints are one byte, which is worth a path that is small enough to be inlined. */
  private readVarint(): number {
    const byte = this.block.bytes[this.offset];
    if (!(byte < 0x80)) return this.readLongVarint();
    this.offset++;
    return byte;
  }

  private readLongVarint(): number {
    const { bytes, recordsEnd } = this.block;
    let value = -1;
    for (let at = this.offset; at < recordsEnd && value < VARINT_LIMIT; at++) {
      value = (value + 1) * 0x80 + (bytes[at] & 0x7f);
      if (bytes[at] < 0x80) {
        this.offset = at + 1;
        return value;
      }
    }
    throw this.damaged('has a record that runs past its end');
  }
}
