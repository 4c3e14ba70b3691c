import { type ByteSource, CHUNK_SIZE, fileSource, memorySource } from '../../os/byte-source';
import type { Bytes } from '../../base/bytes';
import { viewOf } from '../../base/byte-builder';
import type { Cursor } from '../../base/cursor';
import { RefstoreError, hasErrno } from '../../base/errors';
import { baseNameOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { Pacer, nextTurn } from '../../os/pacing';
import type { PendingFile } from '../../os/pending-file';
import type { ReflogJudge } from '../../refs/backend';
import type { HashAlgorithm } from '../../base/object-id';
import type { ReflogEntry, ReflogOrder } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import { EditedCopy } from './edited-copy';
import { walkRefTree } from './ref-tree';
import { ReflogTokenizer, formatRewrittenLine } from './reflog-line';

export const MAX_REFLOG_LINE = 16 << 20;
/** Most readers want only the first few entries. */
const FIRST_CHUNK_SIZE = 4096;
const LINE_FEED = 0x0a;
const NO_BYTES = Buffer.alloc(0);
const NO_VIEW = viewOf(NO_BYTES);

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

/**
 * Pieces of a file that consist of whole lines, in the given order, each lent until the next is asked for.
 * A last line that has no end is left out, since its writer may not be done.
 */
function* wholeLines(source: ByteSource, order: ReflogOrder, path: Bytes): Generator<Buffer> {
  const isForwards = order === 'oldest-first';
  let [start, end] = [0, source.size];
  for (let length = FIRST_CHUNK_SIZE; start < end;) {
    const from = isForwards ? start : Math.max(start, end - length);
    const bytes = source.read(from, Math.min(length, end - from));
    const first = from === start ? 0 : bytes.indexOf(LINE_FEED) + 1;
    const last = bytes.lastIndexOf(LINE_FEED) + 1;
    if (first < last) {
      yield bytes.subarray(first, last);
      if (isForwards) start = from + last;
      else end = from + first;
      length = CHUNK_SIZE;
    } else if (bytes.length === end - start) {
      return;
    } else if ((length *= 2) > MAX_REFLOG_LINE) {
      throw new RefstoreError(
        'LIMIT_EXCEEDED',
        `'${path}' has a line longer than the limit of ${MAX_REFLOG_LINE} bytes`,
      );
    }
  }
}

/** A reflog's whole lines as they are, in pieces that are lent. The file is opened when the first is asked for. */
export function* reflogText(path: Bytes): Generator<Buffer> {
  const fd = fs.openToRead(path);
  try {
    yield* wholeLines(fileSource(fd, path, fs.currentStats(fd, path).size), 'oldest-first', path);
  } finally {
    fs.close(fd, path);
  }
}

/** The entries that git reads in one open reflog file, as far as the file went when it was opened. */
class ReflogCursor implements Cursor<ReflogEntry> {
  private readonly pieces: Iterator<Buffer>;
  private readonly tokenizer: ReflogTokenizer;
  /** Of the current piece of the file: its text, a copy of its bytes, and the part that is still to be read. */
  private text: Bytes = '';
  private bytes = NO_BYTES;
  private view = NO_VIEW;
  private hasNul = false;
  private start = 0;
  private end = 0;
  private lineStart = 0;
  private lineEnd = 0;

  constructor(
    private readonly source: ByteSource,
    path: Bytes,
    private readonly order: ReflogOrder,
    hash: HashAlgorithm,
    private onClose?: () => void,
    private readonly onMalformed?: () => void,
  ) {
    this.pieces = wholeLines(source, order, path);
    this.tokenizer = new ReflogTokenizer(hash);
  }

  /**
   * For a cursor that goes oldest first: writes the entries that `judge` keeps as git would write them again.
   * Each stretch of lines that stay as they are is copied in one piece. If that is the whole file, this writes nothing
   * and returns false.
   */
  async rewrite(judge: ReflogJudge, out: PendingFile): Promise<boolean> {
    const pacer = new Pacer();
    const copy = new EditedCopy(this.source, out);
    while (this.takePiece()) {
      copy.enter(this.text);
      this.rewritePiece(judge, copy);
      if (pacer.isLate()) await nextTurn();
    }
    return copy.finish();
  }

  next(): ReflogEntry | undefined {
    while (this.start < this.end || this.takePiece()) if (this.readLine()) return this.tokenizer.entry();
    return undefined;
  }

  close(): void {
    this.onClose?.();
    this.onClose = undefined;
  }

  private rewritePiece(judge: ReflogJudge, copy: EditedCopy): void {
    const { tokenizer } = this;
    while (this.start < this.end) {
      const verdict = this.readLine() && judge(tokenizer);
      if (verdict === true && tokenizer.isCanonical) continue;
      const entry = verdict === true ? tokenizer.entry() : verdict && { ...tokenizer.entry(), oldOid: verdict };
      copy.replace(this.lineStart, this.start, entry ? formatRewrittenLine(entry) : '');
    }
  }

  /** Gives the piece's next line to the tokenizer. Returns false if git passes over that line. */
  private readLine(): boolean {
    this.moveToNextLine();
    const { tokenizer, text, lineStart, lineEnd } = this;
    const isWellFormed = this.hasNul
      ? tokenizer.read(text.slice(lineStart, lineEnd))
      : tokenizer.readIn(text, this.view, lineStart, lineEnd);
    if (isWellFormed && tokenizer.time !== 0) return true;
    this.onMalformed?.();
    return false;
  }

  private moveToNextLine(): void {
    if (this.order === 'oldest-first') {
      this.lineStart = this.start;
      this.lineEnd = this.text.indexOf('\n', this.start);
      this.start = this.lineEnd + 1;
    } else {
      this.lineEnd = this.end - 1;
      this.lineStart = this.end = this.lineEnd === 0 ? 0 : this.text.lastIndexOf('\n', this.lineEnd - 1) + 1;
    }
  }

  private takePiece(): boolean {
    const { done, value: piece } = this.pieces.next() as IteratorResult<Buffer, undefined>;
    if (done) return false;
    if (piece.length > this.bytes.length)
      this.view = viewOf((this.bytes = Buffer.allocUnsafe(piece.length + (piece.length >> 3))));
    this.bytes.set(piece);
    this.text = piece.toString('latin1');
    this.hasNul = piece.includes(0);
    this.start = 0;
    this.end = piece.length;
    return true;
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

export function openReflog(path: Bytes, order: ReflogOrder, hash: HashAlgorithm, part?: ReflogPart): ReflogCursor {
  let fd: number;
  try {
    fd = fs.openToRead(path);
  } catch (error) {
    if (hasErrno(error, 'ENOENT', 'ENOTDIR', 'ENAMETOOLONG'))
      return new ReflogCursor(memorySource(NO_BYTES), path, order, hash);
    throw error;
  }
  const stats = fs.currentStats(fd, path);
  part?.onOpened?.(stats);
  const file = fileSource(fd, path, stats.isFile() ? stats.size : 0);
  const source = part === undefined ? file : partOf(file, part);
  return new ReflogCursor(source, path, order, hash, () => fs.close(fd, path), part?.onMalformed);
}
