import type { Bytes } from '../../../base/bytes';
import { drain } from '../../../base/cursor';
import type { HashAlgorithm } from '../../../base/object-id';
import type { Sink } from '../../../refs/damage/file-change';
import type { Problem } from '../../../refs/damage/finding';
import type { Remedy } from '../../../refs/damage/remedy';
import type { ScanContext, StorageDamage } from '../../../refs/damage/salvager';
import type { ReflogEntry } from '../../../refs/ref';
import { DroppedLines, SavedLines } from '../../../text/saved-lines';
import { parseReflogLine } from '../reflog-line';
import { openReflog } from '../reflog-reader';

interface ReflogFaults {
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
function* soundReflogLines(lines: SavedLines, hash: HashAlgorithm, dropped?: DroppedLines): Generator<Bytes> {
  const pattern = entryPattern(hash);
  for (const line of lines) {
    const start = line.slice(0, 2 * MAX_IDENTITY_LENGTH).search(pattern);
    if (start !== 0) dropped?.add(lines.number, start < 0 ? line : line.slice(0, start));
    if (start >= 0) yield line.slice(start);
  }
}

/** Undefined for a sound reflog. */
function findReflogFaults(path: Bytes, hash: HashAlgorithm): ReflogFaults | undefined {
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

/** The remedy writes the file again from its sound lines, while it holds `locks`. */
export function* checkReflogFile(path: Bytes, locks: readonly Bytes[], context: ScanContext): Generator<StorageDamage> {
  const { hash } = context.repository;
  const faults = findReflogFaults(path, hash);
  if (faults === undefined) return;
  const shown = context.shown(path);
  const problems = faults.dropped.listed.map(({ number, text }): Problem => ({
    id: 'badReflogLine',
    subject: `${shown} line ${number}`,
    message: `'${text}' is no reflog entry`,
  }));
  if (faults.ofText !== '') problems.unshift({ id: 'badTextForm', subject: shown, message: `has ${faults.ofText}` });
  const fill = (sink: Sink): void => {
    for (const line of soundReflogLines(SavedLines.ofFile(path), hash)) sink.write(`${line}\n`);
  };
  const plan = (): Remedy => ({
    stage: 'storage',
    action: 'write it again with every sound entry',
    notes: faults.dropped.describe(),
    changes: [{ kind: 'write', path, locks, fill }],
  });
  yield { problems, cause: { kind: 'damaged-file', plan } };
}
