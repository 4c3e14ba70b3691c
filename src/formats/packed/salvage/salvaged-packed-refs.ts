import { type Bytes, detach, trimEnd } from '../../../base/bytes';
import { drain } from '../../../base/cursor';
import { RefstoreError } from '../../../base/errors';
import type { HashAlgorithm, ObjectId } from '../../../base/object-id';
import * as fs from '../../../os/fs';
import type { Loss } from '../../../refs/damage/remedy';
import { BEYOND_ALL_NAMES } from '../../../refs/name-range';
import type { DirectRef } from '../../../refs/ref';
import { followsNameRules } from '../../../refs/ref-name';
import { DroppedLines, SavedLines } from '../../../text/saved-lines';
import {
  HEADER,
  impliedPeeled,
  MAX_UNSORTED_SIZE,
  NO_TRAITS,
  type PackedLine,
  type PackedTraits,
  tokenizePackedLine,
} from '../packed-format';
import { PackedSnapshot } from '../packed-snapshot';
import { SortedRuns } from './sorted-runs';

const MAX_LISTED_REPEATS = 10_000;
/** A file with more gaps than this counts as lost anywhere. */
const MAX_LOSSES = 100;

/** The whole name of a record whose line has no end, or undefined if it was cut short. */
export type NameJudge = (ref: DirectRef, previous: Bytes | undefined) => Bytes | undefined;

function hasOnlyPlainRecords(snapshot: PackedSnapshot): boolean {
  const cursor = snapshot.cursor();
  try {
    let previous = 'refs/';
    for (let ref = cursor.next(); ref !== undefined; ref = cursor.next()) {
      if (ref.kind === 'broken' || ref.name <= previous) return false;
      previous = ref.name;
      // Within a batch, names are valid and ascend.
      const batch = cursor.batchBefore(BEYOND_ALL_NAMES);
      if (batch === undefined) continue;
      if (batch.take().name <= previous) return false;
      batch.moveToLast();
      previous = batch.name();
    }
    return previous.startsWith('refs/');
  } finally {
    cursor.close();
  }
}

/** The quick way through a file that is just as git writes it. Undefined for one that needs a closer look. */
function openIfPlain(path: Bytes, hash: HashAlgorithm): PackedSnapshot | undefined {
  let snapshot: PackedSnapshot | undefined;
  try {
    if (fs.readStart(path, HEADER.length) !== HEADER) return undefined;
    snapshot = PackedSnapshot.open({ path, shownPath: path, hash });
    if (hasOnlyPlainRecords(snapshot)) return snapshot;
  } catch (error) {
    if (!(error instanceof RefstoreError)) throw error;
  }
  snapshot?.close();
  return undefined;
}

/**
 * The sound records of a `packed-refs` file in any state, and what is wrong with it.
 * It streams from the file, and holds the records in memory only if they are out of order.
 */
export class SalvagedPackedRefs {
  readonly size: number | undefined;
  readonly dropped = new DroppedLines();
  /** The names that have more than one record, with their different values. */
  readonly repeats = new Map<Bytes, Set<ObjectId>>();
  readonly textFaults: Bytes;
  /** The ranges of names in which records may have gone missing. */
  readonly losses: Loss[] = [];
  /** The record whose line has no end, if it is kept. */
  unendedName: Bytes | undefined;
  private traits: PackedTraits = NO_TRAITS;
  private readonly sorted: SortedRuns | undefined;
  private readonly plain: PackedSnapshot | undefined;

  constructor(
    readonly path: Bytes,
    private readonly hash: HashAlgorithm,
    private readonly judgeName: NameJudge,
  ) {
    const stats = fs.currentStat(path);
    this.size = stats?.isFile() ? stats.size : undefined;
    this.plain = this.size === undefined ? undefined : openIfPlain(path, hash);
    const lines = this.lines();
    if (this.plain === undefined && !this.noteRepeats(this.noteGaps(lines))) {
      this.sorted = this.sort();
      this.noteRepeats(this.allRecords());
    }
    this.textFaults = lines.describeFaults();
    // Neighbours bound a gap only in a file that is in order.
    const isUnbounded = this.losses.length > (this.sorted === undefined ? MAX_LOSSES : 0);
    if (this.size === 0 || isUnbounded) this.losses = [{ uncoversOlder: false }];
  }

  get breaksPromisedOrder(): boolean {
    return this.sorted !== undefined && this.traits.isSorted;
  }

  get isSound(): boolean {
    return this.losses.length === 0 && this.textFaults === '' && this.repeats.size === 0 && !this.breaksPromisedOrder;
  }

  /** In name order, and one for each name. */
  records(): Iterable<DirectRef> {
    return this.plain === undefined ? this.firstOfEachName() : (drain(this.plain.cursor()) as Iterable<DirectRef>);
  }

  find(name: Bytes): DirectRef | undefined {
    if (this.plain !== undefined) return this.plain.find(name);
    for (const ref of this.firstOfEachName()) if (ref.name >= name) return ref.name === name ? ref : undefined;
    return undefined;
  }

  close(): void {
    this.plain?.close();
  }

  private *firstOfEachName(): Generator<DirectRef> {
    let previous: Bytes | undefined;
    for (const ref of this.allRecords()) {
      if (ref.name !== previous) yield ref;
      previous = ref.name;
    }
  }

  private lines(): SavedLines {
    return this.size === undefined ? SavedLines.ofText('') : SavedLines.ofFile(this.path);
  }

  private allRecords(): Iterable<DirectRef> {
    return this.sorted === undefined ? this.parse(this.lines()) : this.fromRuns(this.sorted);
  }

  /** The first reading of the file. It notes the dropped lines, and the names between which something may be gone. */
  private *noteGaps(lines: SavedLines): Generator<DirectRef> {
    let after: Bytes | undefined;
    let hasOpenGap = false;
    let gapCount = 0;
    const noteNext = (before: Bytes | undefined): void => {
      const count = lines.zeroedCount + this.dropped.count;
      if ((hasOpenGap || count > gapCount) && this.losses.length <= MAX_LOSSES) {
        this.losses.push({ after: after && detach(after), before: before && detach(before), uncoversOlder: false });
      }
      [after, gapCount, hasOpenGap] = [before, count, !lines.isEnded];
    };
    yield* this.parse(lines, this.dropped, noteNext);
    hasOpenGap ||= lines.endsUnended;
    noteNext(undefined);
  }

  /** Sees only repeats that are neighbours, and returns whether the records are in order. */
  private noteRepeats(records: Iterable<DirectRef>): boolean {
    let isInOrder = true;
    let previous: DirectRef | undefined;
    for (const ref of records) {
      if (previous !== undefined && ref.name <= previous.name) {
        if (ref.name < previous.name) isInOrder = false;
        else if (ref.oid !== previous.oid || this.repeats.size < MAX_LISTED_REPEATS) {
          const values = this.repeats.get(ref.name) ?? new Set([detach(previous.oid)]);
          this.repeats.set(detach(ref.name), values.add(detach(ref.oid)));
        }
      }
      previous = ref;
    }
    return isInOrder;
  }

  private sort(): SortedRuns {
    if (this.size! > MAX_UNSORTED_SIZE) {
      const message = `'${this.path}' is not sorted, and larger than the limit of ${MAX_UNSORTED_SIZE} bytes for that`;
      throw new RefstoreError('LIMIT_EXCEEDED', message);
    }
    // A blank sorts before every byte of a name.
    function* nameFirst(records: Iterable<DirectRef>): Generator<Bytes> {
      for (const { name, oid, peeled } of records) yield `${name} ${oid}${peeled ?? ''}`;
    }
    return new SortedRuns(nameFirst(this.parse(this.lines())));
  }

  private *fromRuns(runs: SortedRuns): Generator<DirectRef> {
    for (const line of runs) {
      const nameEnd = line.indexOf(' ');
      const idEnd = nameEnd + 1 + this.hash.hexSize;
      const ref = this.record(line.slice(0, nameEnd), line.slice(nameEnd + 1, idEnd) as ObjectId);
      yield idEnd < line.length ? { ...ref, peeled: line.slice(idEnd) as ObjectId } : ref;
    }
  }

  private record(name: Bytes, oid: ObjectId): DirectRef {
    return { kind: 'direct', name, oid, peeled: impliedPeeled(name, this.traits) };
  }

  /** In the file's order. `onName` is called while `lines` stands on a record's first line. */
  private *parse(lines: SavedLines, dropped?: DroppedLines, onName?: (name: Bytes) => void): Generator<DirectRef> {
    let held: DirectRef | undefined;
    let previousKind: PackedLine['kind'] | undefined;
    for (const line of lines) {
      const token = tokenizePackedLine(line, previousKind, this.hash);
      // A line that is dropped takes no `^` line, just as a header takes none.
      previousKind = 'header';
      if (token.fault !== undefined || (token.kind === 'header' && !lines.isEnded)) dropped?.add(lines.number, line);
      else if (token.kind === 'header') this.traits = token.traits;
      else if (token.kind === 'peeled') held = { ...held!, peeled: token.oid };
      else {
        const name = this.usableName(token, lines, held?.name);
        if (name === undefined) {
          dropped?.add(lines.number, line);
          continue;
        }
        onName?.(name);
        if (held !== undefined) yield held;
        held = this.record(name, token.oid);
        previousKind = 'ref';
      }
    }
    if (held !== undefined) yield held;
  }

  private usableName(
    token: { name: Bytes; oid: ObjectId },
    lines: SavedLines,
    previous: Bytes | undefined,
  ): Bytes | undefined {
    const name = trimEnd(token.name);
    if (!followsNameRules(name, {})) return undefined;
    if (name !== token.name) lines.faults.add('stray blanks');
    if (lines.isEnded) return name;
    const wholeName = this.judgeName(this.record(name, token.oid), this.traits.isSorted ? previous : undefined);
    if (wholeName !== undefined) this.unendedName = wholeName;
    return wholeName;
  }
}
