// The tolerant reading of a reflog file.
import type { Bytes } from '../../../base/bytes';
import { drain } from '../../../base/cursor';
import type { HashAlgorithm } from '../../../base/object-id';
import type { Sink } from '../../../refs/damage/file-change';
import type { Problem } from '../../../refs/damage/finding';
import type { Loss, Remedy } from '../../../refs/damage/remedy';
import type { ScanContext, StorageDamage } from '../../../refs/damage/salvager';
import type { ReflogEntry } from '../../../refs/ref';
import { countOf } from '../../../text/quantities';
import { DroppedLines, SavedLines } from '../../../text/saved-lines';
import { entryStartIn, parseReflogLine } from '../reflog-line';
import { openReflog } from '../reflog-reader';

/** The well-formed lines of one file. Once they have been read, it knows what else the file has. */
class SalvagedReflog {
  readonly dropped = new DroppedLines();
  /** Whether a gap comes after the last entry. */
  endsInGap = false;
  private readonly text: SavedLines;

  constructor(
    path: Bytes,
    private readonly hash: HashAlgorithm,
  ) {
    this.text = SavedLines.ofFile(path);
  }

  static surveyed(path: Bytes, hash: HashAlgorithm): SalvagedReflog {
    const reflog = new SalvagedReflog(path, hash);
    for (const lines = reflog.lines(); !lines.next().done;);
    return reflog;
  }

  get textFaults(): Bytes {
    return this.text.describeFaults();
  }

  get isSound(): boolean {
    return this.textFaults === '' && this.dropped.count === 0;
  }

  /** How many stretches may have held entries: runs of NUL bytes, and lines that are no entries. */
  get gapCount(): number {
    return this.text.zeroedCount + this.dropped.count;
  }

  *lines(): Generator<Bytes> {
    let gapsBeforeLastEntry = 0;
    for (const line of this.text) {
      const start = entryStartIn(line, this.hash);
      if (start !== 0) this.dropped.add(this.text.number, start < 0 ? line : line.slice(0, start));
      if (start < 0) continue;
      gapsBeforeLastEntry = this.gapCount;
      yield line.slice(start);
    }
    this.endsInGap = this.gapCount > gapsBeforeLastEntry;
  }
}

/** Newest first. A sound file is streamed from its end. */
export function readableEntries(path: Bytes, hash: HashAlgorithm): Iterable<ReflogEntry> {
  if (SalvagedReflog.surveyed(path, hash).isSound) return drain(openReflog(path, 'newest-first', hash));
  return [...new SalvagedReflog(path, hash).lines()].reverse().flatMap((line) => parseReflogLine(line, hash) ?? []);
}

export interface ReflogFile {
  readonly worktreeId: Bytes | undefined;
  readonly name: Bytes;
  readonly path: Bytes;
  /** The files whose locks keep writers from it. */
  readonly locks: readonly Bytes[];
}

export function* checkReflogFile(file: ReflogFile, context: ScanContext): Generator<StorageDamage> {
  const { worktreeId, name, path, locks } = file;
  const { hash } = context.repository;
  const { isSound, textFaults, dropped, gapCount, endsInGap } = SalvagedReflog.surveyed(path, hash);
  if (isSound) return;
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
    for (const line of new SalvagedReflog(path, hash).lines()) sink.write(`${line}\n`);
  };
  const plan = (): Remedy => ({
    stage: 'storage',
    action: 'write it again with every sound entry',
    notes: dropped.describe(),
    changes: [{ kind: 'write', path: path, locks, fill }],
    losses,
  });
  yield { problems, cause: { kind: 'damaged-file', plan }, losses };
}
