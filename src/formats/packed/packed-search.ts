import { readText } from '../../os/byte-source';
import { type Bytes, detach } from '../../base/bytes';
import { bisectRecords, recordEnd, recordName } from './packed-format';
import type { PackedText } from './packed-text';

const PAGE_SIZE = 8192;
const PROBE_SIZE = 256;
/** In a larger file few lookups share a page, and keeping them would only burden the garbage collector. */
const MAX_REMEMBERED_PAGES = 512;

/** The first record of a page. Past the last record, there is no name. */
interface Landmark {
  readonly offset: number;
  readonly end: number;
  readonly name: Bytes | undefined;
}

/**
 * Binary search in sorted records, first among pages and then within one.
 * It remembers each page's first name and a small file's pages, so a batch of lookups reads little.
 */
export class PackedSearch {
  private readonly landmarks = new Map<number, Landmark>();
  private readonly pages = new Map<number, Bytes>();
  private readonly pageCount: number;
  private page: Bytes = '';
  private pageOffset = 0;
  /** The latest page decides the names above `lowName`, up to and including `highName`. */
  private lowName: Bytes | undefined;
  private highName: Bytes | undefined;

  constructor(private readonly file: PackedText) {
    this.pageCount = Math.ceil((file.source.size - file.start) / PAGE_SIZE);
  }

  /** The offset of the first record whose name is at least `name`, or the size. */
  offsetOf(name: Bytes): number {
    const index = this.indexInPage(name);
    return this.pageOffset + index;
  }

  /** The text of that record. */
  recordFrom(name: Bytes): Bytes | undefined {
    const index = this.indexInPage(name);
    return index < this.page.length ? this.page.slice(index, recordEnd(this.page, index)) : undefined;
  }

  private indexInPage(name: Bytes): number {
    const isAbove = this.lowName === undefined || this.lowName < name;
    const isBelow = this.highName === undefined || name <= this.highName;
    if (!(this.page !== '' && isAbove && isBelow)) this.turnTo(name);
    return bisectRecords(this.page, 0, this.page.length, name, this.file.hash);
  }

  private turnTo(name: Bytes): void {
    let low = 0;
    let high = this.pageCount;
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      const first = this.landmark(middle).name;
      if (first !== undefined && first < name) low = middle;
      else high = middle;
    }
    const from = low === 0 ? { offset: this.file.start, name: undefined } : this.landmark(low);
    const to = this.landmark(high);
    // The next page's first record is included, since it may be the answer.
    this.page = this.pages.get(low) ?? this.readPage(low, from.offset, to.end);
    this.pageOffset = from.offset;
    this.lowName = from.name;
    this.highName = to.name;
  }

  private readPage(page: number, start: number, end: number): Bytes {
    const text = readText(this.file.source, start, end - start);
    if (this.pageCount <= MAX_REMEMBERED_PAGES && text.length <= 2 * PAGE_SIZE) this.pages.set(page, text);
    return text;
  }

  private landmark(page: number): Landmark {
    let landmark = this.landmarks.get(page);
    if (landmark === undefined) {
      const offset = this.file.recordAfter(this.file.start + page * PAGE_SIZE, PROBE_SIZE);
      const text = this.file.recordsAt(offset, PROBE_SIZE);
      landmark = {
        offset,
        end: offset + recordEnd(text, 0),
        name: text === '' ? undefined : detach(recordName(text, 0, this.file.hash)),
      };
      this.landmarks.set(page, landmark);
    }
    return landmark;
  }
}
