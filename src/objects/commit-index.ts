import type { Bytes } from '../base/bytes';
import { NumberTable } from '../base/number-table';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import type { Commit } from './commit';
import type { CommitGraph } from './commit-graph/commit-graph';
import { CommitStart } from './commit-start';
import type { Grafts } from './grafts';
import { IdNumbering } from './id-numbering';
import { IdKey, NOT_FOUND } from './id-table';
import type { ObjectType } from './object';

/** Where the commits come from that the commit-graph lacks. */
export interface CommitSource {
  readonly hash: HashAlgorithm;
  typeOf(oid: ObjectId): ObjectType | undefined;
  readCommit(oid: ObjectId): Commit | undefined;
  readCommitBytes(key: IdKey): Uint8Array | undefined;
  missingObjectError(message: Bytes): Error;
}

const UNREAD = 0;

/**
 * Commits as small dense numbers: first those of the commit-graph, then others as they are met.
 * Grafts, shallow cuts and replace refs apply. Asking about a parent that cannot be read throws.
 */
export class CommitIndex {
  private readonly graphSize: number;
  private readonly key: IdKey;
  private readonly start: CommitStart;
  /** The commits outside the commit-graph. The tables below go by these numbers, which start at 0 again. */
  private readonly others: IdNumbering;
  /** UNREAD, or where in `parentLists` the commit's parents start. Their count stands before them. */
  private readonly parentsStarts = new NumberTable();
  private readonly parentLists = new NumberTable();
  private parentListsEnd = 0;
  private readonly dates: number[] = [];

  constructor(
    private readonly objects: CommitSource,
    private readonly graph: CommitGraph | undefined,
    private readonly grafts: Grafts | undefined,
  ) {
    this.graphSize = graph?.count ?? 0;
    this.key = new IdKey(objects.hash);
    this.start = new CommitStart(objects.hash);
    this.others = new IdNumbering(objects.hash);
  }

  /** Every number given out so far is less than this. */
  get size(): number {
    return this.graphSize + this.others.size;
  }

  /** Undefined if the object is missing, malformed or no commit. The commit-graph's word is taken for its commits. */
  find(oid: ObjectId): number | undefined {
    const known = this.numberOf(oid);
    if (known !== undefined) return this.isReadable(known) ? known : undefined;
    if (this.objects.typeOf(oid) !== 'commit') return undefined;
    if (this.readStart(this.key.set(oid))) return this.recordStart(this.add(oid));
    const commit = this.objects.readCommit(oid);
    return commit && this.recordParsed(this.add(oid), oid, commit);
  }

  /** Whether the id has a number, if only as the parent of another commit. */
  hasMet(oid: ObjectId): boolean {
    return this.numberOf(oid) !== undefined;
  }

  /** Whether `parentsOf` and `dateOf` will answer. */
  isReadable(number: number): boolean {
    if (number < this.graphSize || this.parentsStarts.get(number - this.graphSize) !== UNREAD) return true;
    const { others } = this;
    if (this.readStart(this.key.read(others.digits.view, others.startOf(number - this.graphSize)))) {
      this.recordStart(number);
      return true;
    }
    const oid = this.oidOf(number);
    const commit = this.objects.readCommit(oid);
    if (commit !== undefined) this.recordParsed(number, oid, commit);
    return commit !== undefined;
  }

  oidOf(number: number): ObjectId {
    return this.graphWith(number)?.oidOf(number) ?? this.others.idOf(number - this.graphSize);
  }

  parentsOf(number: number): readonly number[] {
    const graph = this.graphWith(number);
    if (graph !== undefined) return graph.parentsOf(number);
    const { parentLists } = this;
    const start = this.parentsStarts.get(this.readOther(number));
    const parents = new Array<number>(parentLists.get(start - 1));
    for (let index = 0; index < parents.length; index++) parents[index] = parentLists.get(start + index);
    return parents;
  }

  /** The parents that history gives a commit which the caller has parsed itself. */
  graftedParents(oid: ObjectId, commit: Commit): readonly ObjectId[] {
    return this.grafts?.get(oid) ?? commit.parents;
  }

  isGrafted(oid: ObjectId): boolean {
    return this.grafts?.has(oid) ?? false;
  }

  /** The committer's time. */
  dateOf(number: number): number {
    return this.graphWith(number)?.dateOf(number) ?? this.dates[this.readOther(number)];
  }

  /** The committer's time if the commit-graph has it. No object is read. */
  dateInGraph(oid: ObjectId): number | undefined {
    const number = this.graph?.find(this.key.set(oid));
    return number === undefined ? undefined : this.dateOf(number);
  }

  /** Greater than that of each parent; Infinity outside the commit-graph. */
  generationOf(number: number): number {
    return this.graphWith(number)?.generationOf(number) ?? Infinity;
  }

  close(): void {
    this.graph?.close();
  }

  private numberOf(oid: ObjectId): number | undefined {
    const inGraph = this.graph?.find(this.key.set(oid));
    if (inGraph !== undefined) return inGraph;
    const other = this.others.find(oid);
    return other === NOT_FOUND ? undefined : this.graphSize + other;
  }

  private graphWith(number: number): CommitGraph | undefined {
    return number < this.graphSize ? this.graph : undefined;
  }

  /** Makes sure that a commit outside the commit-graph has been read, and returns its place in the tables. */
  private readOther(number: number): number {
    if (this.isReadable(number)) return number - this.graphSize;
    throw this.objects.missingObjectError(`unable to parse commit ${this.oidOf(number)}`);
  }

  /** The id's number, which is new if it had none. */
  private add(oid: ObjectId): number {
    return this.graph?.find(this.key.set(oid)) ?? this.graphSize + this.others.add(oid);
  }

  private addAt(digits: DataView, start: number): number {
    return this.graph?.find(this.key.read(digits, start)) ?? this.graphSize + this.others.addAt(digits, start);
  }

  /** Tries the quick way to read a commit, which leaves it in `start`. Grafts go by the full one. */
  private readStart(key: IdKey): boolean {
    const bytes = this.grafts === undefined ? this.objects.readCommitBytes(key) : undefined;
    return bytes !== undefined && this.start.read(bytes);
  }

  private recordStart(number: number): number {
    const { start } = this;
    this.record(number, start.date, start.parentCount);
    for (let index = 0; index < start.parentCount; index++) this.append(this.addAt(start.view, start.parentAt(index)));
    return number;
  }

  private recordParsed(number: number, oid: ObjectId, commit: Commit): number {
    const parents = this.graftedParents(oid, commit);
    this.record(number, commit.date, parents.length);
    for (const parent of parents) this.append(this.add(parent));
    return number;
  }

  /** The caller then appends the parents. */
  private record(number: number, date: number, parentCount: number): void {
    const { dates } = this;
    this.append(parentCount);
    this.parentsStarts.set(number - this.graphSize, this.parentListsEnd);
    // An array with a wide gap would become a slow dictionary.
    while (dates.length < this.others.size) dates.push(0);
    dates[number - this.graphSize] = date;
  }

  private append(value: number): void {
    this.parentLists.set(this.parentListsEnd++, value);
  }
}
