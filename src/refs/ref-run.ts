import type { Bytes } from '../base/bytes';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import { ByteBuilder } from '../base/byte-builder';
import type { DirectRef } from './ref';

const SEPARATE_SLICES = 4;

/** What a run's bytes do not say about its refs. */
export interface RunOrigin {
  readonly hash: HashAlgorithm;
  /** What it means that a ref has no `^` line. */
  impliedPeeled(name: Bytes): null | undefined;
}

/**
 * Neighbouring direct refs, checked and in name order, as bytes: `<id> <name>` lines, each perhaps followed by
 * `^<peeled id>`. A cursor refills one run again and again, so that a listing needs no object or string for each ref.
 */
export class RefRun {
  /** Whoever fills the run puts the records here, and then tells `add` where each is. */
  readonly records = new ByteBuilder();
  readonly hexSize: number;
  /** Of the ref that `advance` moved to: where its id starts, and where its name ends. */
  start = 0;
  nameEnd = 0;

  /** One more than there are refs: the last is where the run ends. */
  private readonly starts: number[] = [0];
  private readonly nameEnds: number[] = [0];
  private count = 0;
  private peeledCount = 0;
  private position = 0;
  private stop = 0;
  private text: Bytes | undefined;
  private sliceCount = 0;

  constructor(private readonly origin: RunOrigin) {
    this.hexSize = origin.hash.hexSize;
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

  get hasPeeledLine(): boolean {
    return this.starts[this.position] > this.nameEnd + 1;
  }

  /** Forgets the refs and their bytes. */
  clear(): void {
    this.records.length = 0;
    this.text = undefined;
    this.sliceCount = 0;
    this.restartAt(0);
  }

  /** Forgets the refs, and expects the next at `offset` in the same bytes. */
  restartAt(offset: number): void {
    this.count = this.peeledCount = this.position = this.stop = 0;
    this.starts[0] = offset;
  }

  /** Adds the ref that starts at the run's `end`. */
  add(nameEnd: number, end: number): void {
    this.nameEnds[this.count] = nameEnd;
    this.starts[++this.count] = end;
    if (end > nameEnd + 1) this.peeledCount++;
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

  /** The next ref, whatever the limit. The run must not be spent. */
  take(): DirectRef {
    this.step();
    return this.ref();
  }

  /** The run must not be empty. */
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
    return this.slice(this.start + this.hexSize + 1, this.nameEnd);
  }

  /** Its strings are slices of the whole run: `detach` those that are kept for long. */
  ref(): DirectRef {
    const { start, nameEnd, hexSize, origin } = this;
    const name = this.name();
    const oid = this.slice(start, start + hexSize) as ObjectId;
    const peeled = this.hasPeeledLine
      ? (this.slice(nameEnd + 2, nameEnd + 2 + hexSize) as ObjectId)
      : origin.impliedPeeled(name);
    return { kind: 'direct', name, oid, peeled };
  }

  /** Making a string is dear, so after the first few there is one for all of `records`. */
  slice(start: number, end: number): Bytes {
    if (this.text === undefined && this.sliceCount++ < SEPARATE_SLICES)
      return this.records.bytes.toString('latin1', start, end);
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
