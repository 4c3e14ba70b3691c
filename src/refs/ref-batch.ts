import { ByteBuilder } from '../base/byte-builder';
import type { Bytes } from '../base/bytes';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import type { DirectRef, FollowedRef } from './ref';

/** A lookup takes one name and one id from a batch, which is not worth a string of all its records. */
const SEPARATE_SLICES = 4;

/** What a batch's bytes do not say about its refs. */
export interface BatchOrigin {
  readonly hash: HashAlgorithm;
  /** What it means that a ref has no `^` line. */
  impliedPeeled(name: Bytes): null | undefined;
}

/**
 * Refs with valid names as bytes: `<id> <name>` lines, each perhaps followed by `^<peeled id>`. A batch stands on one
 * of its refs at a time. A cursor refills the same batch again and again, so a listing makes no object for a ref.
 */
export class RefBatch {
  /** Whoever fills the batch puts the records here, and then tells `add` where each ends. */
  readonly records = new ByteBuilder();
  readonly hexSize: number;
  /** Of the current ref: where in `records` its id starts, and where its name ends. */
  start = 0;
  nameEnd = 0;
  /** Where the current ref leads, if it is symbolic. Such a ref has a batch to itself. */
  target: Bytes | undefined;

  /** One more than there are refs: the last is where the batch ends. */
  private readonly starts: number[] = [0];
  private readonly nameEnds: number[] = [0];
  private count = 0;
  private peeledCount = 0;
  /** The index of the ref after the current one, and of the first that `advance` may not reach. */
  private position = 0;
  private stop = 0;
  private text: Bytes | undefined;
  private sliceCount = 0;

  constructor(private readonly origin: BatchOrigin) {
    this.hexSize = origin.hash.hexSize;
  }

  /** A batch for `holdOnly` and `endOnlyRecord`, which says nothing about refs that it has no peeled value for. */
  static forSingleRefs(hash: HashAlgorithm): RefBatch {
    return new RefBatch({ hash, impliedPeeled: () => undefined });
  }

  get isSpent(): boolean {
    return this.position === this.count;
  }

  /** Where in `records` the last ref ends. */
  get end(): number {
    return this.starts[this.count];
  }

  get lineCount(): number {
    return this.count + this.peeledCount;
  }

  get nameStart(): number {
    return this.start + this.hexSize + 1;
  }

  /** Where in `records` the current ref's peeled id starts, if it has one. */
  get peeledStart(): number | undefined {
    return this.starts[this.position] > this.nameEnd + 1 ? this.nameEnd + 2 : undefined;
  }

  /** Forgets the refs and their bytes. */
  clear(): void {
    this.records.length = 0;
    this.text = this.target = undefined;
    this.sliceCount = 0;
    this.restartAt(0);
  }

  /** Forgets the refs, and expects the next at `offset` in the same bytes. */
  restartAt(offset: number): void {
    this.count = this.peeledCount = this.position = this.stop = 0;
    this.starts[0] = offset;
  }

  /** Adds the ref that starts at the batch's `end`. */
  add(nameEnd: number, end: number): void {
    this.nameEnds[this.count] = nameEnd;
    this.starts[++this.count] = end;
    if (end > nameEnd + 1) this.peeledCount++;
  }

  /** After `clear`, and one record put into `records`: lets `advance` reach that ref. */
  endOnlyRecord(nameEnd: number, target: Bytes | undefined): void {
    this.add(nameEnd, this.records.length);
    this.target = target;
    this.stop = 1;
  }

  /** Replaces the refs with one, which `advance` then reaches. */
  holdOnly(ref: DirectRef | FollowedRef): this {
    this.clear();
    const peeledLine = ref.kind === 'direct' && ref.peeled ? `^${ref.peeled}\n` : '';
    this.records.addString((this.text = `${ref.oid} ${ref.name}\n${peeledLine}`));
    this.endOnlyRecord(this.hexSize + 1 + ref.name.length, ref.kind === 'followed' ? ref.target : undefined);
    return this;
  }

  /** Lets `advance` reach the refs whose names are below `limit`, and returns whether there are any. */
  openBefore(limit: Bytes): boolean {
    let low = this.position;
    let high = this.count;
    if (low < high && this.isBelow(high - 1, limit)) low = high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.isBelow(middle, limit)) low = middle + 1;
      else high = middle;
    }
    this.stop = low;
    return low > this.position;
  }

  /** Where the ids start that `advance` has yet to reach. */
  idsAhead(): number[] {
    return this.starts.slice(this.position, this.stop);
  }

  /** Moves to the next ref, and returns false at the limit instead. */
  advance(): boolean {
    if (this.position >= this.stop) return false;
    this.step();
    return true;
  }

  /** Moves to the next ref, whatever the limit, and makes an object of it. The batch must not be spent. */
  take(): DirectRef {
    this.step();
    const name = this.name();
    return { kind: 'direct', name, oid: this.oid(), peeled: this.peeled() ?? this.origin.impliedPeeled(name) };
  }

  /** The batch must not be empty. */
  moveToLast(): void {
    this.position = this.count - 1;
    this.step();
  }

  /** Moves to the limit, and returns the records on the way. */
  takeText(): Bytes {
    const from = this.starts[this.position];
    this.position = this.stop;
    return this.slice(from, this.starts[this.stop]);
  }

  name(): Bytes {
    return this.slice(this.nameStart, this.nameEnd);
  }

  oid(): ObjectId {
    return this.slice(this.start, this.start + this.hexSize) as ObjectId;
  }

  peeled(): ObjectId | undefined {
    const start = this.peeledStart;
    return start === undefined ? undefined : (this.slice(start, start + this.hexSize) as ObjectId);
  }

  /** Mostly a slice of one string for all of `records`, since making a string is dear: `detach` it to keep it. */
  slice(start: number, end: number): Bytes {
    if (this.text === undefined && this.sliceCount++ < SEPARATE_SLICES) return this.records.slice(start, end);
    return (this.text ??= this.records.toString()).substring(start, end);
  }

  private step(): void {
    this.start = this.starts[this.position];
    this.nameEnd = this.nameEnds[this.position++];
  }

  private isBelow(index: number, limit: Bytes): boolean {
    const { bytes } = this.records;
    const start = this.starts[index] + this.hexSize + 1;
    const length = this.nameEnds[index] - start;
    for (let at = 0; at < length && at < limit.length; at++) {
      if (bytes[start + at] !== limit.charCodeAt(at)) return bytes[start + at] < limit.charCodeAt(at);
    }
    return length < limit.length;
  }
}
