// The tolerant reading of a reflog file.
import type { Bytes } from '../../../base/bytes';
import type { HashAlgorithm } from '../../../base/object-id';
import type { Sink } from '../../../refs/damage/file-change';
import type { Problem } from '../../../refs/damage/finding';
import type { Loss, Remedy } from '../../../refs/damage/remedy';
import type { ScanContext, StorageDamage } from '../../../refs/damage/salvager';
import type { ReflogEntry } from '../../../refs/ref';
import { countOf } from '../../../text/quantities';
import { DroppedLines, SavedLines } from '../../../text/saved-lines';
import { entryStartIn, parseReflogLine } from '../reflog-line';

/** What a reflog file has besides its entries. */
export interface ReflogFaults {
  /** What is wrong with the file as text; empty if nothing is. */
  readonly textFaults: Bytes;
  readonly dropped: DroppedLines;
  /** How many stretches may have held entries: runs of NUL bytes, and lines that are no entries. */
  readonly gapCount: number;
  /** Whether such a stretch comes after the last entry. */
  readonly endsInGap: boolean;
}

/** The well-formed lines, oldest first. Git appends to a line that a crash has cut, so an entry may start within one. */
function* soundLines(text: SavedLines, hash: HashAlgorithm, dropped?: DroppedLines): Generator<Bytes> {
  for (const line of text) {
    const start = entryStartIn(line, hash);
    if (start !== 0) dropped?.add(text.number, start < 0 ? line : line.slice(0, start));
    if (start >= 0) yield line.slice(start);
  }
}

/** Undefined for a sound reflog. */
export function findReflogFaults(path: Bytes, hash: HashAlgorithm): ReflogFaults | undefined {
  const text = SavedLines.ofFile(path);
  const dropped = new DroppedLines();
  const countGaps = (): number => text.zeroedCount + dropped.count;
  let gapsBeforeLastEntry = 0;
  for (const lines = soundLines(text, hash, dropped); !lines.next().done;) gapsBeforeLastEntry = countGaps();
  if (text.faults.size + dropped.count === 0) return undefined;
  const gapCount = countGaps();
  return { textFaults: text.describeFaults(), dropped, gapCount, endsInGap: gapCount > gapsBeforeLastEntry };
}

/** The entries of a reflog that has faults, newest first. */
export function salvageEntries(path: Bytes, hash: HashAlgorithm): ReflogEntry[] {
  return [...soundLines(SavedLines.ofFile(path), hash)].reverse().flatMap((line) => parseReflogLine(line, hash) ?? []);
}

export interface ReflogFile {
  readonly worktreeId: Bytes | undefined;
  readonly name: Bytes;
  readonly path: Bytes;
  /** The files whose locks keep writers from it. */
  readonly locks: readonly Bytes[];
}

export function describeReflogDamage(file: ReflogFile, faults: ReflogFaults, context: ScanContext): StorageDamage {
  const { worktreeId, name, path, locks } = file;
  const { textFaults, dropped, gapCount, endsInGap } = faults;
  const subject = context.shown(path);
  const problems = dropped.listed.map(({ number, text }): Problem => ({
    id: 'badReflogLine',
    subject: `${subject} line ${number}`,
    message: `'${text}' is no reflog entry`,
  }));
  if (textFaults !== '') problems.unshift({ id: 'badTextForm', subject, message: `has ${textFaults}` });
  const losses: Loss[] = [];
  if (gapCount > 0) {
    losses.push({
      worktreeId,
      after: name,
      before: name,
      uncoversOlder: false,
      reflogs: endsInGap ? 'newest' : 'older',
    });
    const message = `is zeroed or cut in ${countOf(gapCount, 'place')}; any entries there are lost`;
    problems.push({ id: 'lostReflogEntries', subject, message: endsInGap ? `${message}, the newest too` : message });
  }
  const fill = (sink: Sink): void => {
    for (const line of soundLines(SavedLines.ofFile(path), context.repository.hash)) sink.write(`${line}\n`);
  };
  const plan = (): Remedy => ({
    stage: 'storage',
    action: 'write it again with every sound entry',
    notes: dropped.describe(),
    changes: [{ kind: 'write', path: path, locks, fill }],
    losses,
  });
  return { problems, cause: { kind: 'damaged-file', plan }, losses };
}
