import type { Bytes } from '../../base/bytes';
import { LINE_FEED, PEELED_MARK } from './packed-format';
import type { PackedText } from './packed-text';

const PAGE_SIZE = 8192;
const PROBE_SIZE = 512;
/** In a larger file few lookups share a page, and keeping them would only burden the garbage collector. */
const MAX_REMEMBERED_PAGES = 512;

/** The first record that starts in a page. Past the last record, there is no name. */
interface PageStart {
  readonly offset: number;
  readonly end: number;
  readonly name: Bytes | undefined;
}

/** Where the first record starts that starts after `index`, or the length of `bytes`. */
function recordAfter(bytes: Buffer, index: number): number {
  let start = index + 1;
  while (start < bytes.length && (bytes[start - 1] !== LINE_FEED || bytes[start] === PEELED_MARK)) start++;
  return Math.min(start, bytes.length);
}

/** Whether the name that starts at `start`, and ends with its line, sorts before `name`. */
function isBelow(bytes: Buffer, start: number, name: Bytes): boolean {
  for (let at = 0; at < name.length; at++) {
    const byte = bytes[start + at] ?? LINE_FEED;
    if (byte === LINE_FEED) return true;
    if (byte !== name.charCodeAt(at)) return byte < name.charCodeAt(at);
  }
  return false;
}

/**
 * Binary search in sorted records, first among pages and then within one.
 * It remembers each page's first name and a small file's pages, so a batch of lookups reads little.
 */
export class PackedSearch {
  private readonly starts: (PageStart | undefined)[];
  private readonly pages = new Map<number, Buffer>();
  private readonly pageCount: number;
  private readonly nameOffset: number;
  /** The latest page. It decides the names above `lowName`, up to and including `highName`. */
  private page: Buffer | undefined;
  private pageOffset = 0;
  private lowName: Bytes | undefined;
  private highName: Bytes | undefined;
  private spare: Buffer | undefined;

  constructor(private readonly file: PackedText) {
    this.pageCount = Math.ceil((file.source.size - file.start) / PAGE_SIZE);
    this.starts = new Array<undefined>(this.pageCount + 2);
    this.nameOffset = file.hash.hexSize + 1;
  }

  /** The offset of the first record whose name is at least `name`, or the size. */
  offsetOf(name: Bytes): number {
    const index = this.indexIn(this.pageFor(name), name);
    return this.pageOffset + index;
  }

  /** The text of that record, if its name starts with `name`. */
  recordStartingWith(name: Bytes): Bytes | undefined {
    const page = this.pageFor(name);
    const index = this.indexIn(page, name);
    for (let at = name.length - 1; at >= 0; at--) {
      if (page[index + this.nameOffset + at] !== name.charCodeAt(at)) return undefined;
    }
    return index < page.length ? page.toString('latin1', index, recordAfter(page, index)) : undefined;
  }

  private indexIn(page: Buffer, name: Bytes): number {
    let low = 0;
    for (let high = page.length; low < high;) {
      let middle = (low + high) >>> 1;
      while (middle > low && (page[middle - 1] !== LINE_FEED || page[middle] === PEELED_MARK)) middle--;
      if (isBelow(page, middle + this.nameOffset, name)) low = recordAfter(page, Math.max(middle, (low + high) >>> 1));
      else high = middle;
    }
    return low;
  }

  private pageFor(name: Bytes): Buffer {
    const { page, lowName, highName } = this;
    const isInPage = (lowName === undefined || lowName < name) && (highName === undefined || name <= highName);
    if (page !== undefined && isInPage) return page;
    let low = 0;
    let high = this.pageCount;
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      const first = this.startOf(middle).name;
      if (first !== undefined && first < name) low = middle;
      else high = middle;
    }
    const from = low === 0 ? { offset: this.file.start, name: undefined } : this.startOf(low);
    const to = this.startOf(high);
    // The next page's first record is included, since it may be the answer.
    this.page = this.pages.get(low) ?? this.readPage(low, from.offset, to.end);
    this.pageOffset = from.offset;
    this.lowName = from.name;
    this.highName = to.name;
    return this.page;
  }

  private readPage(page: number, start: number, end: number): Buffer {
    const lent = this.file.source.read(start, end - start);
    if (lent.length > 2 * PAGE_SIZE) return Buffer.from(lent);
    if (this.pageCount > MAX_REMEMBERED_PAGES) {
      (this.spare ??= Buffer.allocUnsafe(2 * PAGE_SIZE)).set(lent);
      return this.spare.subarray(0, lent.length);
    }
    const copy = Buffer.from(lent);
    this.pages.set(page, copy);
    return copy;
  }

  private startOf(page: number): PageStart {
    return (this.starts[page] ??= this.findStart(Math.min(this.file.start + page * PAGE_SIZE, this.file.source.size)));
  }

  private findStart(offset: number): PageStart {
    const { file } = this;
    for (let length = PROBE_SIZE; ; length = file.doubled(length)) {
      const bytes = file.source.read(offset, length);
      const start = recordAfter(bytes, 0);
      const end = recordAfter(bytes, start);
      if (end === bytes.length && offset + end < file.source.size) continue;
      const name =
        start < end ? bytes.toString('latin1', start + this.nameOffset, bytes.indexOf(LINE_FEED, start)) : undefined;
      return { offset: offset + start, end: offset + end, name };
    }
  }
}
