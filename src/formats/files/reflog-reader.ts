import { type ByteSource, CHUNK_SIZE, fileSource, readText } from '../../os/byte-source';
import type { Bytes } from '../../base/bytes';
import { type Cursor, cursorOver } from '../../base/cursor';
import { RefstoreError, hasErrno } from '../../base/errors';
import { baseNameOf } from '../../os/directories';
import * as fs from '../../os/fs';
import type { HashAlgorithm } from '../../base/object-id';
import type { ReflogEntry, ReflogOrder } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import { walkRefTree } from './ref-tree';
import { parseReflogLine } from './reflog-line';

export const MAX_REFLOG_LINE = 16 << 20;

export function reflogPath(directory: Bytes, name: Bytes): Bytes {
  return `${directory}/logs/${name}`;
}

function statReflog(path: Bytes): fs.FileStats | undefined {
  try {
    return fs.stat(path);
  } catch (error) {
    if (hasErrno(error, 'ENAMETOOLONG')) return undefined;
    throw error;
  }
}

export function isReflog(path: Bytes): boolean {
  return statReflog(path)?.isFile() ?? false;
}

/** The reflogs that git lists, in name order. It judges a name by its last part alone. */
export function* reflogNamesIn(directory: Bytes): Generator<Bytes> {
  for (const { name, kind } of walkRefTree(`${directory}/logs`, '', { followsLinks: false })) {
    if (kind === 'file' && isValidRefName(name.endsWith('/@') ? name : baseNameOf(name))) yield name;
  }
}

function withinLimit(partialLine: Bytes, path: Bytes): Bytes {
  if (partialLine.length <= MAX_REFLOG_LINE) return partialLine;
  throw new RefstoreError('LIMIT_EXCEEDED', `'${path}' has a line longer than the limit of ${MAX_REFLOG_LINE} bytes`);
}

/** Batches of lines without their ends. A last line that has no end is left out: its writer may not be done. */
function* linesForwards(source: ByteSource, path: Bytes): Generator<Bytes[]> {
  let partial = '';
  for (let position = 0; position < source.size; position += CHUNK_SIZE) {
    const lines = readText(source, position, CHUNK_SIZE).split('\n');
    lines[0] = partial + lines[0];
    partial = withinLimit(lines.pop() ?? '', path);
    yield lines;
  }
}

function* linesBackwards(source: ByteSource, path: Bytes): Generator<Bytes[]> {
  let partial = '';
  let hasSeenLineEnd = false;
  for (let end = source.size; end > 0; end -= CHUNK_SIZE) {
    const start = Math.max(0, end - CHUNK_SIZE);
    const lines = readText(source, start, end - start).split('\n');
    lines[lines.length - 1] += partial;
    if (start > 0) partial = withinLimit(lines.shift() ?? '', path);
    if (!hasSeenLineEnd) hasSeenLineEnd = lines.pop() !== undefined;
    yield lines.reverse();
  }
}

/** The well-formed entries of one open reflog file, as far as it went when it was opened. */
class ReflogCursor implements Cursor<ReflogEntry> {
  private lines: Bytes[] = [];
  private index = 0;

  constructor(
    private readonly batches: Iterator<Bytes[]>,
    private readonly hash: HashAlgorithm,
    private onClose: (() => void) | undefined,
    private readonly onMalformed: (() => void) | undefined,
  ) {}

  next(): ReflogEntry | undefined {
    for (;;) {
      while (this.index < this.lines.length) {
        const entry = parseReflogLine(this.lines[this.index++], this.hash);
        if (entry !== undefined) return entry;
        this.onMalformed?.();
      }
      const batch = this.batches.next();
      if (batch.done) return undefined;
      this.lines = batch.value;
      this.index = 0;
    }
  }

  close(): void {
    this.onClose?.();
    this.onClose = undefined;
  }
}

/** The bytes of a reflog file from `start` up to `end`, both at line boundaries. */
export interface ReflogPart {
  readonly start: number;
  readonly end: number;
  onMalformed?(): void;
  /** Told which file was opened, if any. */
  onOpened?(stats: fs.FileStats): void;
}

function partOf(file: ByteSource, { start, end }: ReflogPart): ByteSource {
  const size = Math.max(0, Math.min(end, file.size) - start);
  return { size, read: (position, length) => file.read(start + position, Math.min(length, size - position)) };
}

export function openReflog(
  path: Bytes,
  order: ReflogOrder,
  hash: HashAlgorithm,
  part?: ReflogPart,
): Cursor<ReflogEntry> {
  let fd: number;
  try {
    fd = fs.openToRead(path);
  } catch (error) {
    if (hasErrno(error, 'ENOENT', 'ENOTDIR', 'ENAMETOOLONG')) return cursorOver([]);
    throw error;
  }
  const stats = fs.fstat(fd, path);
  part?.onOpened?.(stats);
  const file = fileSource(fd, path, stats.isFile() ? stats.size : 0);
  const source = part === undefined ? file : partOf(file, part);
  const batches = order === 'oldest-first' ? linesForwards(source, path) : linesBackwards(source, path);
  return new ReflogCursor(batches, hash, () => fs.close(fd, path), part?.onMalformed);
}
