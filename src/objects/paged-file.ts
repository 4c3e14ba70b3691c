import { viewOf } from '../base/byte-builder';
import type { Bytes } from '../base/bytes';
import { RefstoreError, hasErrno } from '../base/errors';
import * as fs from '../os/fs';

const PAGE_SIZE = 4 * 1024;
/** A frame holds a page and the start of the next, so that a short record never has to be put together. */
const FRAME_SIZE = PAGE_SIZE + 64;
/** The frames that pages get at first. */
const TRIAL_FRAMES = 128;
const MOST_FRAMES = 6400;
const LASTING_FRAMES = MOST_FRAMES - TRIAL_FRAMES;
/** Touching fresh memory costs about as much as reading a page this many times. */
const READS_BEFORE_KEEPING = 2;
const MAX_OPEN_FILES = 48;

/** A file was removed or replaced while its descriptor was given up, as a repack does. */
export class FileVanished extends RefstoreError {
  constructor(path: Bytes) {
    super('DAMAGED_OBJECTS', `'${path}' was removed or replaced while it was being read`);
  }
}

/** For each page of a file: the number of the frame that holds it plus one, or else minus the times that it was read. */
type PageTable = Int16Array;

/**
 * The memory and the descriptors that paged files share. Of each, the one taken longest ago goes first.
 * A page gets a lasting frame only when it is read again and again.
 */
export class FilePool {
  /** All frames. The three are replaced when the pool grows. */
  bytes = Buffer.allocUnsafeSlow(TRIAL_FRAMES * FRAME_SIZE);
  view = viewOf(this.bytes);
  memory = this.bytes.buffer;
  /** Where bytes from two pages are put together. */
  readonly joined = new Uint8Array(PAGE_SIZE);
  private readonly owners: PageTable[] = [];
  private readonly pageNumbers: number[] = [];
  private readonly readCounts: number[] = [];
  private trialCount = 0;
  private lastingCount = 0;
  private readonly openFiles = new Set<PagedFile>();
  private mostOpenFiles = MAX_OPEN_FILES;

  /** Takes a frame from the page that had it, if one did. The caller fills it and enters it in `owner`. */
  takeFrame(owner: PageTable, pageNumber: number): number {
    const earlierReads = -owner[pageNumber] | 0;
    // Once the frames are all taken, the pages of a file that is far too large for them would only push out others.
    const hasRoom = this.lastingCount < LASTING_FRAMES || owner.length < 2 * LASTING_FRAMES;
    const frame =
      earlierReads >= READS_BEFORE_KEEPING && hasRoom
        ? TRIAL_FRAMES + (this.lastingCount++ % LASTING_FRAMES)
        : this.trialCount++ % TRIAL_FRAMES;
    if (frame < this.owners.length) this.owners[frame][this.pageNumbers[frame]] = -this.readCounts[frame];
    else if (frame * FRAME_SIZE === this.bytes.length) this.grow();
    this.owners[frame] = owner;
    this.pageNumbers[frame] = pageNumber;
    this.readCounts[frame] = Math.min(earlierReads + 1, READS_BEFORE_KEEPING);
    return frame;
  }

  /** If the process has run out of descriptors, the pool makes do with half of its own from then on. */
  open(path: Bytes): number {
    try {
      return fs.openToRead(path);
    } catch (error) {
      if (!hasErrno(error, 'EMFILE') || this.openFiles.size === 0) throw error;
      this.mostOpenFiles = Math.ceil(this.openFiles.size / 2);
      this.makeRoom();
      return this.open(path);
    }
  }

  admit(file: PagedFile): void {
    this.makeRoom();
    this.openFiles.add(file);
  }

  forget(file: PagedFile): void {
    this.openFiles.delete(file);
  }

  private makeRoom(): void {
    while (this.openFiles.size >= this.mostOpenFiles) this.openFiles.values().next().value?.close();
  }

  private grow(): void {
    // Memory that was never written to is not resident, but allocating much of it sets off the collector.
    const all = Buffer.allocUnsafeSlow(Math.min(16 * this.bytes.length, MOST_FRAMES * FRAME_SIZE));
    all.set(this.bytes);
    this.bytes = all;
    this.view = viewOf(all);
    this.memory = all.buffer;
  }
}

/** Random access to a file that never changes, in place of mmap. Bytes past its end read as zeros. */
export class PagedFile {
  readonly size: number;
  private readonly frames: PageTable;
  private fd: number | undefined;

  /** `keepsDescriptor` is for a file that cannot be done without once it has been read from. */
  constructor(
    readonly path: Bytes,
    readonly pool: FilePool,
    private readonly keepsDescriptor = false,
  ) {
    this.size = this.open();
    this.frames = new Int16Array(Math.floor(this.size / PAGE_SIZE) + 1);
  }

  /** Where the short record at `position` is in the pool's bytes, until the next read from any file of the pool. */
  locate(position: number): number {
    const page = Math.floor(position / PAGE_SIZE);
    const entry = this.frames[page];
    return ((entry > 0 ? entry : this.load(page)) - 1) * FRAME_SIZE + (position & (PAGE_SIZE - 1));
  }

  uint32(position: number): number {
    const at = this.locate(position);
    return this.pool.view.getUint32(at);
  }

  /** Inexact above 2^53, which is beyond any file. */
  uint64(position: number): number {
    return this.uint32(position) * 2 ** 32 + this.uint32(position + 4);
  }

  /** Reads one short record, such as an id, as a string. */
  text(position: number, length: number, encoding: 'hex' | 'latin1'): Bytes {
    const at = this.locate(position);
    return this.pool.bytes.toString(encoding, at, at + length);
  }

  /** Up to `length` bytes, which are valid until the next read from any file of the pool. */
  slice(position: number, length: number): Uint8Array {
    const available = Math.max(0, Math.min(length, this.size - position));
    if (available > PAGE_SIZE) {
      const bytes = Buffer.allocUnsafe(available);
      return new Uint8Array(bytes.buffer, bytes.byteOffset, fs.readAt(this.descriptor(), this.path, bytes, position));
    }
    const inFirstPage = PAGE_SIZE - (position & (PAGE_SIZE - 1));
    if (available <= inFirstPage) return this.withinPage(position, available);
    const { joined } = this.pool;
    joined.set(this.withinPage(position, inFirstPage));
    joined.set(this.withinPage(position + inFirstPage, available - inFirstPage), inFirstPage);
    return joined.subarray(0, available);
  }

  /** Fills `target` straight from the file, for a pass that would only push other pages out of the pool. */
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

  private withinPage(position: number, length: number): Uint8Array {
    const at = this.locate(position);
    return new Uint8Array(this.pool.memory, at, length);
  }

  private open(): number {
    this.fd = this.pool.open(this.path);
    if (!this.keepsDescriptor) this.pool.admit(this);
    return fs.fstat(this.fd, this.path).size;
  }

  private descriptor(): number {
    if (this.fd === undefined && fs.unlessMissing(() => this.open()) !== this.size) this.close();
    if (this.fd === undefined) throw new FileVanished(this.path);
    return this.fd;
  }

  /** Returns the page's entry in `frames`. */
  private load(page: number): number {
    const fd = this.descriptor();
    const frame = this.pool.takeFrame(this.frames, page);
    const bytes = new Uint8Array(this.pool.memory, frame * FRAME_SIZE, FRAME_SIZE);
    const filled = fs.readAt(fd, this.path, bytes, page * PAGE_SIZE);
    if (filled < FRAME_SIZE) bytes.fill(0, filled);
    return (this.frames[page] = frame + 1);
  }
}
