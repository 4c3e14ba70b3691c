import { detach } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import type { Commit } from './commit';
import type { CommitGraph } from './commit-graph/commit-graph';
import type { Grafts } from './grafts';
import type { ObjectStore } from './object-store';

interface OtherCommit {
  readonly oid: ObjectId;
  /** Undefined until the commit has been read. */
  parents: readonly number[] | undefined;
  date: number;
}

/**
 * Commits as small dense numbers: first those of the commit-graph, then others as they are met.
 * Grafts, shallow cuts and replace refs apply. Asking about a parent that cannot be read throws.
 */
export class CommitIndex {
  private readonly graphSize: number;
  private readonly others: OtherCommit[] = [];
  private readonly numbers = new Map<ObjectId, number>();

  constructor(
    private readonly objects: ObjectStore,
    private readonly graph: CommitGraph | undefined,
    private readonly grafts: Grafts | undefined,
  ) {
    this.graphSize = graph?.count ?? 0;
  }

  /** Every number given out so far is less than this. */
  get size(): number {
    return this.graphSize + this.others.length;
  }

  /** Undefined if the object is missing, malformed or no commit. The commit-graph's word is taken for its commits. */
  find(oid: ObjectId): number | undefined {
    const known = this.numberOf(oid);
    if (known !== undefined) return this.isReadable(known) ? known : undefined;
    const commit = this.objects.typeOf(oid) === 'commit' ? this.objects.readCommit(oid) : undefined;
    if (commit === undefined) return undefined;
    const number = this.add(oid);
    this.fill(this.others[number - this.graphSize], commit);
    return number;
  }

  /** Whether the id has a number, if only as the parent of another commit. */
  hasMet(oid: ObjectId): boolean {
    return this.numberOf(oid) !== undefined;
  }

  /** Whether `parentsOf` and `dateOf` will answer. */
  isReadable(number: number): boolean {
    if (number < this.graphSize) return true;
    const other = this.others[number - this.graphSize];
    if (other.parents !== undefined) return true;
    const commit = this.objects.readCommit(other.oid);
    if (commit !== undefined) this.fill(other, commit);
    return commit !== undefined;
  }

  oidOf(number: number): ObjectId {
    return this.graphWith(number)?.oidOf(number) ?? this.others[number - this.graphSize].oid;
  }

  parentsOf(number: number): readonly number[] {
    return this.graphWith(number)?.parentsOf(number) ?? this.parsed(number).parents ?? [];
  }

  /** For a commit that the caller has parsed itself. */
  graftedParents(oid: ObjectId, commit: Commit): readonly ObjectId[] {
    return this.grafts?.get(oid) ?? commit.parents;
  }

  isGrafted(oid: ObjectId): boolean {
    return this.grafts?.has(oid) ?? false;
  }

  /** The committer's time. */
  dateOf(number: number): number {
    return this.graphWith(number)?.dateOf(number) ?? this.parsed(number).date;
  }

  /** The committer's time if the commit-graph has it. No object is read. */
  dateInGraph(oid: ObjectId): number | undefined {
    const number = this.graph?.find(oid);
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
    return this.graph?.find(oid) ?? this.numbers.get(oid);
  }

  private graphWith(number: number): CommitGraph | undefined {
    return number < this.graphSize ? this.graph : undefined;
  }

  private parsed(number: number): OtherCommit {
    const other = this.others[number - this.graphSize];
    if (!this.isReadable(number)) throw this.objects.missingObjectError(`unable to parse commit ${other.oid}`);
    return other;
  }

  private add(slice: ObjectId): number {
    const oid = detach(slice);
    this.numbers.set(oid, this.size);
    this.others.push({ oid, parents: undefined, date: 0 });
    return this.size - 1;
  }

  private fill(other: OtherCommit, commit: Commit): void {
    const parents = this.graftedParents(other.oid, commit);
    other.parents = parents.map((oid) => this.numberOf(oid) ?? this.add(oid));
    other.date = commit.date;
  }
}
