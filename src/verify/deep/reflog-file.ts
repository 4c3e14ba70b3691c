import { parseReflogLine } from '../../formats/files/reflog-line';
import { openReflog } from '../../formats/files/reflog-reader';
import type { Bytes } from '../../base/bytes';
import { drain } from '../../base/cursor';
import type { HashAlgorithm } from '../../base/object-id';
import type { ReflogEntry } from '../../refs/ref';
import { DroppedLines, SavedLines } from './saved-lines';

export interface ReflogFaults {
  /** What is wrong with the file as text; empty if nothing is. */
  readonly ofText: Bytes;
  readonly dropped: DroppedLines;
}

const MAX_IDENTITY_LENGTH = 1 << 16;
const patterns = new Map<HashAlgorithm, RegExp>();

/** Unlike git's reader it accepts the time 0, which git does write. */
function entryPattern(hash: HashAlgorithm): RegExp {
  let pattern = patterns.get(hash);
  if (pattern === undefined) {
    const id = `[0-9a-fA-F]{${hash.hexSize}}`;
    const rest = String.raw`[^>]{0,${MAX_IDENTITY_LENGTH}}> [ \t]*[+-]?\d+ [+-]\d{4}`;
    patterns.set(hash, (pattern = new RegExp(`${id} ${id} (?![^>]{0,200}${id} ${id} )${rest}`)));
  }
  return pattern;
}

/** The well-formed lines. Git appends to a line that a crash has cut short, so an entry may start within one. */
export function* soundReflogLines(lines: SavedLines, hash: HashAlgorithm, dropped?: DroppedLines): Generator<Bytes> {
  const pattern = entryPattern(hash);
  for (const line of lines) {
    const start = line.slice(0, 2 * MAX_IDENTITY_LENGTH).search(pattern);
    if (start !== 0) dropped?.add(lines.number, start < 0 ? line : line.slice(0, start));
    if (start >= 0) yield line.slice(start);
  }
}

/** Undefined for a sound reflog. */
export function findReflogFaults(path: Bytes, hash: HashAlgorithm): ReflogFaults | undefined {
  const lines = SavedLines.ofFile(path);
  const dropped = new DroppedLines();
  for (const reader = soundReflogLines(lines, hash, dropped); !reader.next().done;);
  return lines.faults.size + dropped.count > 0 ? { ofText: lines.describeFaults(), dropped } : undefined;
}

/** Newest first. */
export function readableEntries(path: Bytes, hash: HashAlgorithm): Iterable<ReflogEntry> {
  if (findReflogFaults(path, hash) === undefined) return drain(openReflog(path, 'newest-first', hash));
  const lines = [...soundReflogLines(SavedLines.ofFile(path), hash)];
  return lines.reverse().flatMap((line) => parseReflogLine(line, hash) ?? []);
}
