import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';

const PAGE_SIZE = 16 * 1024;
/** Each page repeats the start of the next, so that a record of up to this size lies within one page. */
const PAGE_OVERLAP = 64;
const MAX_CACHED_PAGES = 2048;
const MAX_TABLE_BYTES = 24 * 1024 * 1024;
const MAX_OPEN_FILES = 48;

export interface Page {
  readonly bytes: Buffer;
  readonly view: DataView;
  owner: (Page | undefined)[];
  number: number;
}

/** A file was removed or replaced while its descriptor was given up, as a repack does. */
export class FileVanished extends RefstoreError {
  constructor(path: Bytes) {
    super('DAMAGED_OBJECTS', `'${path}' was removed or replaced while it was being read`);
  }
}

/** The memory and the descriptors that paged files share. Of each, the one taken longest ago goes first. */
export class FilePool {
  private readonly pages: Page[] = [];
  private nextVictim = 0;
  private tableBytes = 0;
  private readonly openFiles = new Set<PagedFile>();

  /** Whether a table of this size may be kept in memory for good. */
  grantTable(size: number): boolean {
    if (this.tableBytes + size > MAX_TABLE_BYTES) return false;
    this.tableBytes += size;
    return true;
  }

  takePage(owner: Page['owner'], number: number): Page {
    if (this.pages.length < MAX_CACHED_PAGES) {
      const bytes = Buffer.allocUnsafeSlow(PAGE_SIZE + PAGE_OVERLAP);
      const page = { bytes, view: new DataView(bytes.buffer), owner, number };
      this.pages.push(page);
      return page;
    }
    const page = this.pages[this.nextVictim];
    this.nextVictim = (this.nextVictim + 1) % MAX_CACHED_PAGES;
    page.owner[page.number] = undefined;
    page.owner = owner;
    page.number = number;
    return page;
  }

  admit(file: PagedFile): void {
    if (this.openFiles.size >= MAX_OPEN_FILES) this.openFiles.values().next().value?.close();
    this.openFiles.add(file);
  }

  forget(file: PagedFile): void {
    this.openFiles.delete(file);
  }
}

export function offsetInPage(position: number): number {
  return position & (PAGE_SIZE - 1);
}

/**
 * Random access to a file that never changes, in place of mmap. Bytes past its end read as zeros.
 * A page is valid only until the next read from any file of the pool.
 */
export class PagedFile {
  readonly size: number;
  private readonly pages: (Page | undefined)[] = [];
  private fd: number | undefined;

  /** `keepsDescriptor` is for a file that cannot be done without once it has been read from. */
  constructor(
    readonly path: Bytes,
    readonly pool: FilePool,
    private readonly keepsDescriptor = false,
  ) {
    this.size = this.open();
  }

  /** The page with the record at `position`, which starts at `offsetInPage(position)` in it. */
  pageAt(position: number): Page {
    const number = Math.floor(position / PAGE_SIZE);
    return this.pages[number] ?? this.load(number);
  }

  uint32(position: number): number {
    return this.pageAt(position).view.getUint32(offsetInPage(position));
  }

  /** Inexact above 2^53, which is beyond any file. */
  uint64(position: number): number {
    return this.uint32(position) * 2 ** 32 + this.uint32(position + 4);
  }

  /** For one short record. */
  text(position: number, length: number, encoding: 'hex' | 'latin1'): Bytes {
    const start = offsetInPage(position);
    return this.pageAt(position).bytes.toString(encoding, start, start + length);
  }

  /** Up to `length` bytes, valid only as long as a page is. */
  slice(position: number, length: number): Buffer {
    const available = Math.max(0, Math.min(length, this.size - position));
    const start = offsetInPage(position);
    if (start + available <= PAGE_SIZE) return this.pageAt(position).bytes.subarray(start, start + available);
    const bytes = Buffer.allocUnsafe(available);
    return bytes.subarray(0, fs.readAt(this.descriptor(), this.path, bytes, position));
  }

  /** Fills `target` without the pages. */
  readInto({ buffer, byteOffset, byteLength }: DataView, position: number): void {
    const bytes = new Uint8Array(buffer, byteOffset, byteLength);
    bytes.fill(0, fs.readAt(this.descriptor(), this.path, bytes, position));
  }

  /** A later read opens the file again. */
  close(): void {
    const fd = this.fd;
    if (fd === undefined) return;
    this.fd = undefined;
    this.pool.forget(this);
    fs.close(fd, this.path);
  }

  private open(): number {
    this.fd = fs.openToRead(this.path);
    if (!this.keepsDescriptor) this.pool.admit(this);
    return fs.fstat(this.fd, this.path).size;
  }

  private descriptor(): number {
    if (this.fd === undefined && fs.unlessMissing(() => this.open()) !== this.size) this.close();
    if (this.fd === undefined) throw new FileVanished(this.path);
    return this.fd;
  }

  private load(number: number): Page {
    const fd = this.descriptor();
    const page = this.pool.takePage(this.pages, number);
    page.bytes.fill(0, fs.readAt(fd, this.path, page.bytes, number * PAGE_SIZE));
    this.pages[number] = page;
    return page;
  }
}
