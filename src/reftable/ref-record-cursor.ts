import type { Bytes } from '../io/bytes';
import type { ObjectId } from '../io/object-id';
import type { BlockReader } from './block-reader';
import { ByteBuilder } from './byte-builder';
import { type MergeOptions, MergedScanner } from './merged-scanner';
import { REF_DIRECT, type RefRecord } from './record';
import type { Table } from './table';

const LARGEST_BATCH = 256;
const LARGEST_BATCH_TEXT = 64 * 1024;
const SPACE = 0x20;
const LINE_END = 0x0a;

/**
 * The merged ref records of some tables (oldest first, and kept open by the caller) in name order.
 * Making a string is dear, so it writes out a batch of names and ids as one string and hands out slices.
 */
export class RefRecordCursor {
  /** True only if the last record's name is just words between single slashes, and so needs no further check. */
  isNamePlain = false;
  private readonly scanner: MergedScanner;
  private readonly scratch = new ByteBuilder();
  private readonly limit = new ByteBuilder();
  private isPositioned = false;
  /** One record after a seek, and more the longer the scan lasts. */
  private batchSize = 1;

  private text: Bytes = '';
  private readonly nameEnds: number[] = [];
  private readonly updateIndexes: number[] = [];
  /** The few records that are not one name and one id are decoded on their own. */
  private readonly others: (RefRecord | undefined)[] = [];
  private hexSize = 0;
  private count = 0;
  private index = 0;
  private textOffset = 0;

  constructor(tables: readonly Table[], options?: MergeOptions) {
    this.scanner = new MergedScanner(tables, 'ref', options);
  }

  /** Moves, forwards or back, so that `next` gives the first record whose name is at least `name`. */
  seek(name: Bytes): void {
    this.count = this.index = 0;
    this.batchSize = 1;
    this.isPositioned = true;
    this.scanner.seek(this.scratch.setString(name));
  }

  next(): RefRecord | undefined {
    if (this.index === this.count && !this.readBatch(this.scanOn())) return undefined;
    const index = this.index++;
    const other = this.others[index];
    if (other !== undefined) return other;
    const nameEnd = this.nameEnds[index];
    const name = this.text.substring(this.textOffset, nameEnd);
    this.textOffset = nameEnd + this.hexSize;
    const oid = this.text.substring(nameEnd, this.textOffset) as ObjectId;
    return { kind: 'direct', name, oid, peeled: null, updateIndex: this.updateIndexes[index] };
  }

  /** Moves over some of the next records that have one id and a plain name below `limit`, as `<id> <name>` lines. */
  takeLinesBefore(limit: Bytes): Bytes {
    if (this.index < this.count) return '';
    let reader = this.scanOn();
    const lines = this.scratch.setString('');
    const end = this.limit.setString(limit);
    for (; reader !== undefined && lines.length < LARGEST_BATCH_TEXT; reader = this.scanner.next()) {
      if (reader.valueType !== REF_DIRECT || !reader.hasPlainKey() || reader.key.compare(end) >= 0) break;
      lines.addAsHex(reader.block.view, reader.valueStart, reader.offset - reader.valueStart);
      lines.addByte(SPACE);
      lines.addRange(reader.key.view, 0, reader.key.length);
      lines.addByte(LINE_END);
    }
    const text = lines.toString();
    // The record that ended the run has been read, so it starts a batch for `next`.
    if (text !== '') this.batchSize = 1;
    this.readBatch(reader);
    return text;
  }

  private scanOn(): BlockReader | undefined {
    if (!this.isPositioned) this.seek('');
    return this.scanner.next();
  }

  private readBatch(first: BlockReader | undefined): boolean {
    this.count = this.index = this.textOffset = this.scratch.length = 0;
    this.isNamePlain = true;
    let count = 0;
    for (let reader = first; reader !== undefined; reader = this.scanner.next()) {
      this.addToBatch(reader, count++);
      if (count >= this.batchSize || this.scratch.length >= LARGEST_BATCH_TEXT) break;
    }
    this.text = this.scratch.toString();
    this.batchSize = Math.min(2 * this.batchSize, LARGEST_BATCH);
    this.count = count;
    return count > 0;
  }

  private addToBatch(reader: BlockReader, index: number): void {
    const text = this.scratch;
    const hasOneId = reader.valueType === REF_DIRECT;
    this.isNamePlain &&= reader.hasPlainKey();
    this.others[index] = hasOneId ? undefined : reader.refRecord();
    this.updateIndexes[index] = reader.updateIndex;
    this.nameEnds[index] = text.length + reader.key.length;
    if (!hasOneId) {
      // A long symbolic ref ends the batch, which would otherwise hold hundreds of them.
      if (reader.key.length + reader.offset - reader.valueStart > LARGEST_BATCH_TEXT) this.batchSize = 1;
      return;
    }
    const idSize = reader.offset - reader.valueStart;
    this.hexSize = 2 * idSize;
    text.addRange(reader.key.view, 0, reader.key.length);
    text.addAsHex(reader.block.view, reader.valueStart, idSize);
  }
}
