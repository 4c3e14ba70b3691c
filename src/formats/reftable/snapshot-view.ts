import type { Bytes } from '../../base/bytes';
import type { Cursor } from '../../base/cursor';
import type { HashAlgorithm } from '../../base/object-id';
import type { RefCursor, ReflogEntry, ReflogOrder, SoundRef } from '../../refs/ref';
import { LogRecordCursor } from './table/log-record-cursor';
import { RefRecordCursor } from './table/ref-record-cursor';
import type { Snapshot } from './table/snapshot';
import { SnapshotRefCursor } from './ref-cursor';
import { NewestFirstCursor, OldestFirstCursor, ReflogNameCursor } from './reflog-cursors';

/** No ref lies from `from` up to `found`. */
interface Gap {
  readonly from: Bytes;
  readonly found: SoundRef | undefined;
}

function covers(gap: Gap | undefined, name: Bytes): gap is Gap {
  return gap !== undefined && name >= gap.from && (gap.found === undefined || name <= gap.found.name);
}

/**
 * Answers lookups from one cursor, and remembers gaps so that nearby misses are free.
 * It keeps two, since a transaction asks in turn about a name and about its folder.
 */
class RefFinder {
  private readonly records: RefRecordCursor;
  private latest: Gap | undefined;
  private earlier: Gap | undefined;

  constructor(snapshot: Snapshot) {
    this.records = new RefRecordCursor(snapshot.tables);
  }

  firstFrom(name: Bytes): SoundRef | undefined {
    if (covers(this.latest, name)) return this.latest.found;
    if (covers(this.earlier, name)) return this.earlier.found;
    this.records.seek(name);
    this.earlier = this.latest;
    this.latest = { from: name, found: this.records.next() as SoundRef | undefined };
    return this.latest.found;
  }
}

/**
 * The refs and reflogs of one snapshot, as a backend shows them. The snapshot must be open when a method
 * is called; cursors then keep it open for themselves.
 */
export class SnapshotView {
  private refFinder: RefFinder | undefined;
  private logFinder: LogRecordCursor | undefined;

  constructor(
    readonly snapshot: Snapshot,
    private readonly hash: HashAlgorithm,
  ) {}

  read(name: Bytes): SoundRef | undefined {
    const ref = this.firstFrom(name);
    return ref?.name === name ? ref : undefined;
  }

  firstNameUnder(prefix: Bytes): Bytes | undefined {
    const name = this.firstFrom(prefix)?.name;
    return name?.startsWith(prefix) ? name : undefined;
  }

  refs(): RefCursor {
    return new SnapshotRefCursor(this.snapshot, this.hash);
  }

  reflogNames(): Cursor<Bytes> {
    return new ReflogNameCursor(this.snapshot);
  }

  hasReflog(name: Bytes): boolean {
    return (this.logFinder ??= new LogRecordCursor(this.snapshot.tables)).firstNameFrom(name) === name;
  }

  reflog(name: Bytes, order: ReflogOrder): Cursor<ReflogEntry> {
    const newestFirst = new NewestFirstCursor(this.snapshot, name, this.hash);
    return order === 'newest-first' ? newestFirst : new OldestFirstCursor(newestFirst);
  }

  private firstFrom(name: Bytes): SoundRef | undefined {
    return (this.refFinder ??= new RefFinder(this.snapshot)).firstFrom(name);
  }
}
