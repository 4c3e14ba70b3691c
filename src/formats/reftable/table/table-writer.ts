import type { Bytes } from '../../../base/bytes';
import { RefstoreError } from '../../../base/errors';
import type { HashAlgorithm } from '../../../base/object-id';
import type { ReflogEntry } from '../../../refs/ref';
import type { BlockReader } from './block-reader';
import { ByteBuilder } from '../../../base/byte-builder';
import { type TableFooter, type TableHeader, encodeFooter, versionFor } from './frame';
import { ObjectIndexBuilder } from './object-index';
import { DELETION, LOG_ENTRY, REF_SYMBOLIC, type RefRecordValue, addLogValue, addRefValue, setLogKey } from './record';
import { type ByteSink, SectionWriter } from './section-writer';

export interface TableLayout {
  readonly blockSize: number;
  readonly restartInterval: number;
  /** Whether to write object blocks, which lead from an id to its refs. */
  readonly indexObjects: boolean;
}

export interface UpdateIndexRange {
  readonly minUpdateIndex: number;
  readonly maxUpdateIndex: number;
}

export const DEFAULT_LAYOUT: TableLayout = { blockSize: 4096, restartInterval: 16, indexObjects: true };

const LINE_FEED = 0x0a;

/**
 * Streams one table to `sink`, laid out as git would: first refs in name order, then logs in name order
 * and newest first within a name, then `finish`. It reuses the buffers that it gives to the sink.
 */
export class TableWriter {
  readonly header: TableHeader;
  isEmpty = true;
  private readonly sections: SectionWriter;
  private objects: ObjectIndexBuilder | undefined;
  private readonly key = new ByteBuilder();
  private readonly value = new ByteBuilder();
  private footer: TableFooter = {
    refIndexPosition: 0,
    objectPosition: 0,
    objectIdLength: 0,
    objectIndexPosition: 0,
    logPosition: 0,
    logIndexPosition: 0,
  };

  constructor(sink: ByteSink, hash: HashAlgorithm, layout: TableLayout, range: UpdateIndexRange) {
    const { minUpdateIndex, maxUpdateIndex } = range;
    this.header = { version: versionFor(hash), hash, blockSize: layout.blockSize, minUpdateIndex, maxUpdateIndex };
    this.sections = new SectionWriter(sink, this.header, layout.restartInterval);
    this.objects = layout.indexObjects ? new ObjectIndexBuilder() : undefined;
  }

  addRef(ref: RefRecordValue, updateIndex: number): void {
    this.beginRefValue(this.key.setString(ref.name), updateIndex);
    this.writeRef(this.key, addRefValue(this.value, ref));
  }

  /** Adds the ref record that `reader` stands on, without decoding it. */
  copyRef(reader: BlockReader): void {
    this.beginRefValue(reader.key, reader.updateIndex);
    this.value.addRange(reader.block.view, reader.valueStart, reader.offset);
    this.writeRef(reader.key, reader.valueType);
  }

  /** Without an entry, this adds a tombstone. An index below the table's range replaces or hides an older entry. */
  addLog(refName: Bytes, updateIndex: number, entry: ReflogEntry | undefined): void {
    this.value.length = 0;
    if (entry !== undefined) addLogValue(this.value, entry, '\n');
    this.writeNewLog(refName, updateIndex, entry === undefined ? DELETION : LOG_ENTRY);
  }

  /** Adds an entry from no object to no object, which is how git records that a reflog exists. */
  addLogMarker(refName: Bytes, updateIndex: number): void {
    const { nullId } = this.header.hash;
    this.value.length = 0;
    addLogValue(this.value, { oldOid: nullId, newOid: nullId, name: '', email: '', time: 0, zone: 0, message: '' }, '');
    this.writeNewLog(refName, updateIndex, LOG_ENTRY);
  }

  /** Adds the log record that `reader` stands on. As in git, a message that lacks its line end gets one. */
  copyLog(reader: BlockReader): void {
    this.value.length = 0;
    if (reader.valueType === DELETION || reader.block.bytes[reader.offset - 1] === LINE_FEED) {
      this.value.addRange(reader.block.view, reader.valueStart, reader.offset);
    } else {
      addLogValue(this.value, reader.logRecord().entry!, '\n');
    }
    this.writeLog(reader.key, reader.valueType, reader.block.bytes.length > reader.source.header.blockSize);
  }

  finish(): void {
    if (this.sections.type === 'ref') this.endRefs();
    if (this.sections.type === 'log') {
      const { start, indexPosition } = this.sections.end();
      this.footer = { ...this.footer, logPosition: start, logIndexPosition: indexPosition };
    }
    this.sections.endTable(encodeFooter(this.header, this.footer));
  }

  private outOfRange(name: Bytes, updateIndex: number): RefstoreError {
    const { minUpdateIndex, maxUpdateIndex } = this.header;
    const range = `${minUpdateIndex} to ${maxUpdateIndex}`;
    return new RefstoreError('INVALID_INPUT', `update index ${updateIndex} of '${name}' is not within ${range}`);
  }

  private beginRefValue(key: ByteBuilder, updateIndex: number): void {
    const { minUpdateIndex, maxUpdateIndex } = this.header;
    if (updateIndex < minUpdateIndex || updateIndex > maxUpdateIndex)
      throw this.outOfRange(key.toString(), updateIndex);
    this.value.length = 0;
    this.value.addVarint(updateIndex - minUpdateIndex);
  }

  private writeRef(key: ByteBuilder, valueType: number): void {
    const { sections, value, objects } = this;
    if (sections.type !== 'ref') this.beginSection('ref');
    sections.add(key, valueType, value);
    if (objects === undefined || valueType === REF_SYMBOLIC) return;
    // For a deletion, a direct ref and a peeled one, the type's number is also the count of ids that end the value.
    for (let count = valueType; count > 0; count--) {
      objects.add(value.view, value.length - count * this.header.hash.rawSize, sections.blockNumber);
    }
  }

  private writeNewLog(refName: Bytes, updateIndex: number, valueType: number): void {
    const isTooNew = valueType !== DELETION && updateIndex > this.header.maxUpdateIndex;
    if (updateIndex < 0 || isTooNew) throw this.outOfRange(refName, updateIndex);
    this.writeLog(setLogKey(this.key, refName, updateIndex), valueType, updateIndex < this.header.minUpdateIndex);
  }

  /** Git refuses a record that exceeds the block size. One that JGit has stored so must still be copied or replaced. */
  private writeLog(key: ByteBuilder, valueType: number, mayExceedBlock: boolean): void {
    if (this.sections.type !== 'log') this.beginSection('log');
    if (mayExceedBlock) this.sections.addOfAnySize(key, valueType, this.value);
    else this.sections.add(key, valueType, this.value);
  }

  private beginSection(type: 'ref' | 'log'): void {
    if (this.sections.type === 'log') throw new RefstoreError('INVALID_INPUT', 'a table has its refs before its logs');
    if (this.sections.type === 'ref') this.endRefs();
    this.isEmpty = false;
    this.sections.begin(type);
  }

  private endRefs(): void {
    const refs = this.sections.end();
    this.footer = { ...this.footer, refIndexPosition: refs.indexPosition };
    // A table too small for a ref index is searched quickly enough.
    if (this.objects !== undefined && refs.indexPosition > 0) {
      this.sections.begin('object');
      const objectIdLength = this.objects.write(this.sections, refs.blockPositions);
      const { start, indexPosition } = this.sections.end();
      this.footer = { ...this.footer, objectPosition: start, objectIdLength, objectIndexPosition: indexPosition };
    }
    this.objects = undefined;
  }
}
