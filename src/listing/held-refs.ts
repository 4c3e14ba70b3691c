import type { Bytes } from '../base/bytes';
import { NumberTable } from '../base/number-table';
import { type MetObjects, ShownRef } from './shown-ref';
import { TextList, type TextSpan } from './text-list';

const SPACE = 0x20;
const LINE_FEED = 0x0a;
const PEELED_MARK = 0x5e;

/** Refs kept for a sort or for an atom that compares them, by index. Each costs its name and eight bytes. */
export class HeldRefs {
  readonly names = new TextList();
  private readonly objectNumbers = new NumberTable();
  /** The number of the peeled value plus one, for the refs that have such a value. */
  private readonly peeledNumbers = new NumberTable();
  private readonly targets = new Map<number, Bytes>();
  private readonly shown: ShownRef;

  constructor(readonly objects: MetObjects) {
    this.shown = new ShownRef(objects);
  }

  get count(): number {
    return this.names.count;
  }

  add({ batch, object }: ShownRef): void {
    const index = this.count;
    const { peeledStart, target } = batch;
    this.names.add(batch.records, batch.nameStart, batch.nameEnd);
    this.objectNumbers.set(index, object);
    if (peeledStart !== undefined) this.peeledNumbers.set(index, this.objects.numberAt(batch, peeledStart) + 1);
    if (target !== undefined) this.targets.set(index, target);
  }

  /** The number of a ref's object. */
  objectAt(index: number): number {
    return this.objectNumbers.get(index);
  }

  /** The result is lent until the next call. */
  at(index: number): ShownRef {
    const { shown } = this;
    const { ids } = this.objects;
    const { batch } = shown;
    const { records } = batch;
    batch.clear();
    ids.write(this.objectAt(index), records);
    records.addByte(SPACE);
    this.names.write(index, records);
    const nameEnd = records.length;
    records.addByte(LINE_FEED);
    if (this.peeledNumbers.get(index) !== 0) {
      records.addByte(PEELED_MARK);
      ids.write(this.peeledNumbers.get(index) - 1, records);
      records.addByte(LINE_FEED);
    }
    batch.endOnlyRecord(nameEnd, this.targets.get(index));
    shown.advance(this.objectAt(index));
    return shown;
  }

  /** A copy with just the refs at these indexes. */
  only(indexes: Iterable<number>): HeldRefs {
    const kept = new HeldRefs(this.objects);
    for (const index of indexes) kept.add(this.at(index));
    return kept;
  }

  /** For each object, the index of the first ref to it, in ascending order. */
  firstRefsToObjects(): Int32Array {
    const isSeen = new Uint8Array(this.objects.ids.size);
    const indexes = new Int32Array(isSeen.length);
    let count = 0;
    for (let index = 0; index < this.count; index++) {
      if (isSeen[this.objectAt(index)] === 0) indexes[count++] = index;
      isSeen[this.objectAt(index)] = 1;
    }
    return indexes.subarray(0, count);
  }

  /** Moves `span` to the hex digits of a ref's id. */
  locateId(index: number, span: TextSpan): TextSpan {
    const { ids, hash } = this.objects;
    span.chunk = ids.digits;
    span.start = ids.startOf(this.objectAt(index));
    span.length = hash.hexSize;
    return span;
  }
}
