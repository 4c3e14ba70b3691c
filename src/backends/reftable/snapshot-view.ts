import type { Bytes } from '../../io/bytes';
import type { Cursor } from '../../io/cursor';
import type { HashAlgorithm } from '../../io/object-id';
import type { RefCursor, ReflogEntry, ReflogOrder, SoundRef } from '../../refs/ref';
import { LogRecordCursor } from '../../reftable/log-record-cursor';
import { RefRecordCursor } from '../../reftable/ref-record-cursor';
import type { Snapshot } from '../../reftable/snapshot';
import { SnapshotRefCursor } from './ref-cursor';
import { NewestFirstCursor, OldestFirstCursor, ReflogNameCursor } from './reflog-cursors';

/** Answers lookups from one cursor, and remembers the gap that it last found so that nearby misses are free. */
class RefFinder {
  private readonly records: RefRecordCursor;
  /** No ref lies from here up to `found`. */
  private from: Bytes | undefined;
  private found: SoundRef | undefined;

  constructor(snapshot: Snapshot) {
    this.records = new RefRecordCursor(snapshot.tables);
  }

  firstFrom(name: Bytes): SoundRef | undefined {
    if (this.from === undefined || name < this.from || (this.found !== undefined && name > this.found.name)) {
      this.records.seek(name);
      this.found = this.records.next() as SoundRef | undefined;
      this.from = name;
    }
    return this.found;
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
