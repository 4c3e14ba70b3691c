// A reflog file cannot be frozen, but git only appends to it or replaces it. A mark says how far it went.
import { isHiddenEntry, walkRefTree } from '../ref-tree';
import { formatReflogLine, formatRewrittenLine } from '../reflog-line';
import { type ReflogPart, openReflog, reflogPath } from '../reflog-reader';
import type { Bytes } from '../../../base/bytes';
import { type Cursor, drain } from '../../../base/cursor';
import * as fs from '../../../os/fs';
import type { HashAlgorithm } from '../../../base/object-id';
import type { ReflogEntry, ReflogOrder } from '../../../refs/ref';
import type { ReflogChange } from '../../../refs/migration/changes';

const TAIL_SIZE = 512;

export interface ReflogMark {
  /** What `stat` said of the file. */
  readonly fingerprint: string;
  readonly inode: number;
  /** The file's length up to the end of its last whole line. */
  readonly size: number;
  /** Whether a part of a line follows that. */
  readonly isTorn: boolean;
  /** The checksum of the last bytes before `size`, by which the file is known again. */
  readonly checksum: number;
  /** A read did not find the marked file. It may come back, as when a branch is renamed twice. */
  wasMissed?: boolean;
}

/** The marks of a store's reflogs, by name. `markReflogs` gives them in name order. */
export type ReflogMarks = ReadonlyMap<Bytes, ReflogMark>;

/** By `content`, a copy of a file counts as that file. By `identity`, it must also have the same inode. */
export type Sameness = 'content' | 'identity';

const tail = Buffer.allocUnsafeSlow(TAIL_SIZE);

function readTail(fd: number, path: Bytes, end: number): Buffer {
  const length = Math.min(end, TAIL_SIZE);
  return tail.subarray(0, fs.readAt(fd, path, tail.subarray(0, length), end - length));
}

function checksumOf(bytes: Buffer): number {
  let sum = bytes.length;
  for (let index = 0; index < bytes.length; index++) sum = (Math.imul(sum, 31) + bytes[index]) | 0;
  return sum;
}

function withRegularFile<T>(path: Bytes, use: (fd: number, stats: fs.FileStats) => T): T | undefined {
  return fs.withCurrentFile(path, (fd, stats) => (stats.isFile() ? use(fd, stats) : undefined));
}

function seemsUnchanged(path: Bytes, { fingerprint, wasMissed }: ReflogMark): boolean {
  const stats = wasMissed ? undefined : fs.currentStat(path);
  return stats !== undefined && fs.fingerprint(stats) === fingerprint;
}

function markOf(path: Bytes): ReflogMark | undefined {
  return withRegularFile(path, (fd, stats) => {
    let size = stats.size;
    let bytes = readTail(fd, path, size);
    while (bytes.length > 0 && bytes.at(-1) !== 0x0a) {
      size -= bytes.length - (bytes.lastIndexOf(0x0a) + 1);
      bytes = readTail(fd, path, size);
    }
    return {
      fingerprint: fs.fingerprint(stats),
      inode: stats.ino,
      size,
      isTorn: size < stats.size,
      checksum: checksumOf(bytes),
    };
  });
}

/** An `earlier` mark is kept if the file's inode, size and time are the same. */
export function markReflogs(directory: Bytes, earlier?: ReflogMarks): ReflogMarks {
  const marks = new Map<Bytes, ReflogMark>();
  const walk = walkRefTree(`${directory}/logs`, '', { followsLinks: true, enters: (folder) => !isHiddenEntry(folder) });
  for (const { name } of walk) {
    if (isHiddenEntry(name)) continue;
    const path = reflogPath(directory, name);
    const known = earlier?.get(name);
    const mark = known !== undefined && seemsUnchanged(path, known) ? known : markOf(path);
    if (mark !== undefined) marks.set(name, mark);
  }
  return marks;
}

/** The same marks, but new ones for these names. */
export function withNewMarks(directory: Bytes, earlier: ReflogMarks, names: Iterable<Bytes>): ReflogMarks {
  const marks = new Map(earlier);
  for (const name of names) {
    const mark = markOf(reflogPath(directory, name));
    if (mark === undefined) marks.delete(name);
    else marks.set(name, mark);
  }
  return marks;
}

/** Whether the file still starts with what it held when it was marked. */
export function continuesFrom(path: Bytes, mark: ReflogMark, sameness: Sameness): boolean {
  const continues = (fd: number, { ino }: fs.FileStats): boolean =>
    (sameness === 'content' || ino === mark.inode) && checksumOf(readTail(fd, path, mark.size)) === mark.checksum;
  return !mark.wasMissed && withRegularFile(path, continues) === true;
}

function isSameMark(a: ReflogMark, b: ReflogMark, sameness: Sameness): boolean {
  return (
    !a.wasMissed && a.size === b.size && a.checksum === b.checksum && (sameness === 'content' || a.inode === b.inode)
  );
}

/** How many of `entries` made up the marked file, if they start with its lines. */
export function countUpTo(mark: ReflogMark, entries: readonly ReflogEntry[]): number | undefined {
  for (const format of [formatReflogLine, formatRewrittenLine]) {
    let [count, size, end] = [0, 0, ''];
    while (size < mark.size && count < entries.length) {
      const line = format(entries[count++]);
      size += line.length;
      end = (end + line).slice(-TAIL_SIZE);
    }
    if (size === mark.size && checksumOf(Buffer.from(end, 'latin1')) === mark.checksum) return count;
  }
  return undefined;
}

/** The entries from `start` up to the mark. */
export function openMarked(
  path: Bytes,
  mark: ReflogMark,
  order: ReflogOrder,
  hash: HashAlgorithm,
  part: Omit<ReflogPart, 'end'>,
): Cursor<ReflogEntry> {
  let inode: number | undefined;
  const entries = openReflog(path, order, hash, { ...part, end: mark.size, onOpened: ({ ino }) => (inode = ino) });
  if (inode !== mark.inode) mark.wasMissed = true;
  return entries;
}

export function reflogChanges(
  directory: Bytes,
  hash: HashAlgorithm,
  older: ReflogMarks,
  newer: ReflogMarks,
  sameness: Sameness,
): ReflogChange[] {
  const changes: ReflogChange[] = [];
  for (const name of older.keys()) if (!newer.has(name)) changes.push({ kind: 'delete', name });
  for (const [name, mark] of newer) {
    const before = older.get(name);
    if (before !== undefined && isSameMark(before, mark, sameness)) continue;
    const path = reflogPath(directory, name);
    const isAppended = before !== undefined && before.size <= mark.size && continuesFrom(path, before, sameness);
    const part = { start: isAppended ? before.size : 0 };
    changes.push({
      kind: isAppended ? 'append' : 'replace',
      name,
      entries: [...drain(openMarked(path, mark, 'oldest-first', hash, part))],
    });
  }
  return changes;
}
