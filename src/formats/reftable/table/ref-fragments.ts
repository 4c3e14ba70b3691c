// Finds the ref records that still decode within a damaged block. Git's lookups reach some of them through restart points.
import type { Bytes } from '../../../base/bytes';
import type { ObjectId } from '../../../base/object-id';
import type { TableHeader } from './frame';
import { DELETION, REF_DIRECT, REF_PEELED, REF_SYMBOLIC, type RefRecord, type RefRecordValue } from './record';

/** Ref blocks have no checksum, so only the caller can tell a record from noise that happens to decode. */
export interface RecordJudge {
  isName(name: Bytes): boolean;
  hasObject(oid: ObjectId): boolean;
}

/** A record that shares no prefix with the one before: a zero, its key's length and type, and the start of a name. */
const WHOLE_KEY = /\0[\x80-\xff]{0,2}[\x00-\x7f](?=refs\/|[A-Z_]{0,30}HEAD)/g;

class RecordDecoder {
  name: Bytes = '';

  constructor(
    private readonly bytes: Bytes,
    public offset: number,
    private readonly header: TableHeader,
  ) {}

  /** The next record, or undefined if the bytes cannot be one that follows the last. */
  next(): RefRecord | undefined {
    const prefixLength = this.varint();
    const lengthAndType = this.varint();
    const name = this.name.slice(0, prefixLength) + this.take(Math.floor(lengthAndType / 8));
    const updateIndex = this.header.minUpdateIndex + this.varint();
    const value = this.value(name, lengthAndType % 8);
    const fits = prefixLength <= this.name.length && name > this.name && updateIndex <= this.header.maxUpdateIndex;
    if (value === undefined || !fits || !(this.offset <= this.bytes.length)) return undefined;
    this.name = name;
    return { ...value, updateIndex };
  }

  private value(name: Bytes, type: number): RefRecordValue | undefined {
    if (type === DELETION) return { kind: 'deletion', name };
    if (type === REF_SYMBOLIC) return { kind: 'symbolic', name, target: this.take(this.varint()) };
    if (type !== REF_DIRECT && type !== REF_PEELED) return undefined;
    return { kind: 'direct', name, oid: this.id(), peeled: type === REF_PEELED ? this.id() : null };
  }

  private id(): ObjectId {
    return Buffer.from(this.take(this.header.hash.rawSize), 'latin1').toString('hex') as ObjectId;
  }

  private take(length: number): Bytes {
    return this.bytes.slice(this.offset, (this.offset += length));
  }

  private varint(): number {
    for (let value = -1, count = 0; count < 8; count++) {
      const byte = this.bytes.charCodeAt(this.offset++);
      value = (value + 1) * 128 + (byte & 0x7f);
      if (!(byte & 0x80)) return value;
    }
    return Infinity;
  }
}

/** The records in the order found. A tombstone counts only before a sound value: index records and zeroed bytes decode as tombstones. */
export function* refFragments(bytes: Bytes, header: TableHeader, judge: RecordJudge): Generator<RefRecord> {
  const starts = new RegExp(WHOLE_KEY);
  for (let start = starts.exec(bytes); start !== null; start = starts.exec(bytes)) {
    const decoder = new RecordDecoder(bytes, start.index, header);
    let held: RefRecord[] = [];
    starts.lastIndex = start.index + 1;
    for (let ref = decoder.next(); ref !== undefined && judge.isName(ref.name); ref = decoder.next()) {
      if (ref.kind === 'deletion') {
        held.push(ref);
      } else if (ref.kind === 'direct' ? judge.hasObject(ref.oid) : judge.isName(ref.target)) {
        yield* [...held, ref];
        held = [];
      } else continue;
      starts.lastIndex = decoder.offset;
    }
  }
}
