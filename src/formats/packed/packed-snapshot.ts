import { type ByteSource, fileSource, memorySource, readText } from '../../os/byte-source';
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import { CAN_REPLACE_OPEN_FILES } from '../../os/system';
import { savedEncodingOf } from '../../text/saved-text';
import type { DirectRef } from '../../refs/ref';
import { PackedCursor } from './packed-cursor';
import {
  HEADER,
  MAX_PACKED_LINE,
  NO_TRAITS,
  type PackedTraits,
  parsePackedHeader,
  recordName,
  recordStart,
} from './packed-format';
import { type PackedOrigin, badLine, parseRecord } from './packed-record';
import { PackedSearch } from './packed-search';
import { PackedText, inNameOrder } from './packed-text';

const EDGE_SIZE = 1024;

export interface PackedLocation extends PackedOrigin {
  readonly path: Bytes;
}

/** The file's descriptor, or all of its content where an open file could not be replaced. */
type OpenFile = { readonly stats: fs.FileStats } & (
  { readonly fd: number; readonly content?: undefined } | { readonly fd?: undefined; readonly content: Buffer }
);

function openFile(path: Bytes): OpenFile | undefined {
  const fd = fs.unlessMissing(() => fs.openToRead(path));
  if (fd === undefined) return undefined;
  let file: OpenFile | undefined;
  try {
    const stats = fs.currentStats(fd, path);
    if (CAN_REPLACE_OPEN_FILES) return (file = { fd, stats });
    const content = Buffer.allocUnsafe(stats.size);
    return { stats, content: content.subarray(0, fs.readAt(fd, path, content, 0)) };
  } finally {
    if (file === undefined) fs.close(fd, path);
  }
}

function statsOnOpening(path: Bytes, known: OpenFile | undefined): fs.FileStats | undefined {
  // Many stores have no such file, and a failed `open` costs an exception, which `stat` does not.
  if (known === undefined && fs.stat(path) === undefined) return undefined;
  return fs.withCurrentFile(path, (_, stats) => stats);
}

function readHeader(source: ByteSource, shownPath: Bytes): { traits: PackedTraits; start: number } {
  let text = readText(source, 0, EDGE_SIZE);
  if (!text.startsWith('#')) return { traits: NO_TRAITS, start: 0 };
  if (!text.includes('\n')) text = readText(source, 0, MAX_PACKED_LINE);
  const end = text.indexOf('\n');
  const traits = end < 0 ? undefined : parsePackedHeader(text.slice(0, end));
  if (traits === undefined) throw badLine(shownPath, text);
  return { traits, start: end + 1 };
}

/** All other code counts on a last record that is terminated and long enough to have a name. */
function checkedLastRecord({ source, start, hash, shownPath }: PackedText): Bytes {
  const lastWithin = (length: number): Bytes => {
    const tail = readText(source, Math.max(start, source.size - length), length);
    return tail.slice(recordStart(tail, 0, tail.length - 1));
  };
  let last = lastWithin(EDGE_SIZE);
  if (last.length === EDGE_SIZE) last = lastWithin(MAX_PACKED_LINE);
  if (last === '' || (last.endsWith('\n') && last.length >= hash.hexSize + 2)) return last;
  const head = readText(source, 0, EDGE_SIZE);
  throw badLine(shownPath, last, savedEncodingOf(head) === 'plain' ? last : head);
}

/**
 * One version of `packed-refs`, in name order. It keeps its descriptor, so it stays readable after
 * the file is replaced, until it and all its cursors are closed. A missing file has no records.
 */
export class PackedSnapshot {
  readonly traits: PackedTraits;
  /** Whether it has the header that we write. */
  readonly isCanonical: boolean;
  /** Whether the lines end in CRLF. Git takes the CR for a part of each name, and so finds none of the refs. */
  readonly hasCrlf: boolean;
  /** The records in name order, for those who compare two snapshots as bytes. */
  readonly records: PackedText;
  private readonly search: PackedSearch;
  private holders = 1;

  static open(location: PackedLocation): PackedSnapshot {
    const file = openFile(location.path);
    try {
      return new PackedSnapshot(location, file);
    } catch (error) {
      if (file?.fd !== undefined) fs.close(file.fd, location.path);
      throw error;
    }
  }

  static empty(location: PackedLocation): PackedSnapshot {
    return new PackedSnapshot(location, undefined);
  }

  private constructor(
    private readonly location: PackedLocation,
    private readonly file: OpenFile | undefined,
  ) {
    const { path, shownPath, hash } = location;
    const source =
      file?.fd === undefined
        ? memorySource(file?.content ?? Buffer.alloc(0))
        : fileSource(file.fd, path, file.stats.size);
    const { traits, start } = readHeader(source, shownPath);
    const asStored = new PackedText(source, start, hash, shownPath);
    this.hasCrlf = checkedLastRecord(asStored).endsWith('\r\n');
    this.traits = traits;
    this.isCanonical = traits.isSorted && traits.peeled === 'all' && start === HEADER.length;
    this.records = traits.isSorted ? asStored : inNameOrder(asStored);
    this.search = new PackedSearch(this.records);
  }

  /** Whether `stat` is known to tell the truth about the file. */
  get isOnLocalDisk(): boolean {
    return this.file !== undefined && fs.isOnLocalDisk(this.file.stats, this.location.path);
  }

  /**
   * Whether the file on disk is still this version. The open descriptor keeps its inode from being used again.
   * A network file system may answer a `stat` from its cache, but not an `open`, so whatever decides a write uses that.
   */
  isCurrent(probe: 'stat' | 'open' = 'stat'): boolean {
    const now =
      probe === 'stat' || this.isOnLocalDisk
        ? fs.stat(this.location.path)
        : statsOnOpening(this.location.path, this.file);
    const then = this.file?.stats;
    if (now === undefined || then === undefined) return now === then;
    return now.ino === then.ino && now.size === then.size && now.mtimeMs === then.mtimeMs;
  }

  find(name: Bytes): DirectRef | undefined {
    const record = this.search.recordStartingWith(name);
    if (record === undefined || recordName(record, 0, this.location.hash) !== name) return undefined;
    return parseRecord(record, this.records, this.traits);
  }

  /** Where in `records` the first name that is at least `name` starts. */
  offsetOf(name: Bytes): number {
    return this.search.offsetOf(name);
  }

  firstNameUnder(prefix: Bytes): Bytes | undefined {
    const record = this.search.recordStartingWith(prefix);
    return record && recordName(record, 0, this.location.hash);
  }

  cursor(): PackedCursor {
    this.retain();
    return new PackedCursor(this.records, this.traits, this.search, () => this.close());
  }

  /** Keeps the snapshot open for one more holder, who must `close` it too. */
  retain(): this {
    this.holders++;
    return this;
  }

  close(): void {
    if (--this.holders === 0 && this.file?.fd !== undefined) fs.close(this.file.fd, this.location.path);
  }
}
