// Cursors over the reflogs of a snapshot. Each keeps the snapshot open until it is closed.
import type { Bytes } from '../../base/bytes';
import type { Cursor } from '../../base/cursor';
import type { HashAlgorithm } from '../../base/object-id';
import type { ReflogEntry, ReflogOrder } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import { LogRecordCursor } from './table/log-record-cursor';
import { type LogRecord, logKeyUpdateIndex } from './table/record';
import type { StackSnapshot } from './table/stack-snapshot';
import { isExistenceMarker } from './reflog-limits';

/** How many bytes of a reflog's records are put into reverse order at a time. */
const STRETCH_BYTES = 256 * 1024;

/** What the last closed cursor has left. The next reflog is mostly nearby, and readers are costly to set up. */
const spareRecords = new WeakMap<StackSnapshot, LogRecordCursor>();

abstract class LogCursor<T> implements Cursor<T> {
  protected readonly records: LogRecordCursor;
  private snapshot: StackSnapshot | undefined;

  constructor(snapshot: StackSnapshot) {
    this.records = spareRecords.get(snapshot) ?? new LogRecordCursor(snapshot.tables);
    spareRecords.delete(snapshot);
    this.snapshot = snapshot.retain();
  }

  abstract next(): T | undefined;

  close(): void {
    if (this.snapshot === undefined) return;
    spareRecords.set(this.snapshot, this.records);
    this.snapshot.close();
    this.snapshot = undefined;
  }
}

export class ReflogNameCursor extends LogCursor<Bytes> {
  private from: Bytes = '';

  next(): Bytes | undefined {
    for (;;) {
      const name = this.records.firstNameFrom(this.from);
      if (name === undefined) return undefined;
      // No name holds a NUL, so this is the smallest one that can follow.
      this.from = `${name}\x01`;
      if (isValidRefName(name)) return name;
    }
  }
}

/** The records of one reflog in the order of the tables. */
class NewestFirstCursor extends LogCursor<LogRecord> {
  private isStarted = false;

  constructor(
    snapshot: StackSnapshot,
    private readonly name: Bytes,
  ) {
    super(snapshot);
  }

  next(): LogRecord | undefined {
    if (!this.isStarted) this.records.seek(this.name);
    this.isStarted = true;
    return this.records.nextOf(this.name)?.logRecord(this.name);
  }
}

/** Tables keep the newest record first. This reverses a reflog a stretch at a time, so a long one needs little memory. */
export class OldestFirstCursor extends LogCursor<LogRecord> {
  /** The rest of the current stretch, newest first. */
  private pending: LogRecord[] = [];
  /** The update indexes at which the stretches start that are still to come, newest first. */
  private starts: number[] | undefined;

  constructor(
    snapshot: StackSnapshot,
    private readonly name: Bytes,
  ) {
    super(snapshot);
  }

  next(): LogRecord | undefined {
    if (this.pending.length > 0) return this.pending.pop();
    this.starts ??= this.findStretches();
    const start = this.starts.pop();
    if (start !== undefined) this.readStretch(start);
    return this.pending.pop();
  }

  /** Finds none in a reflog of one stretch, as most are, and leaves its records in `pending` instead. */
  private findStretches(): number[] {
    const { records, name } = this;
    this.readStretch(Number.MAX_SAFE_INTEGER);
    const starts = [Number.MAX_SAFE_INTEGER];
    let size = STRETCH_BYTES;
    for (let reader = records.nextOf(name); reader !== undefined; reader = records.nextOf(name)) {
      if (size >= STRETCH_BYTES) {
        starts.push(logKeyUpdateIndex(reader.key));
        size = 0;
      }
      size += reader.offset - reader.valueStart;
    }
    return starts.length === 1 ? [] : starts;
  }

  private readStretch(start: number): void {
    const { records, name } = this;
    this.pending = [];
    records.seek(name, start);
    for (let size = 0; size < STRETCH_BYTES;) {
      const reader = records.nextOf(name);
      if (reader === undefined) return;
      size += reader.offset - reader.valueStart;
      this.pending.push(reader.logRecord(name));
    }
  }
}

/** The entries that git shows, which leaves out those that only mark the reflog as existing. */
export function openEntries(
  snapshot: StackSnapshot,
  name: Bytes,
  order: ReflogOrder,
  hash: HashAlgorithm,
): Cursor<ReflogEntry> {
  const records =
    order === 'newest-first' ? new NewestFirstCursor(snapshot, name) : new OldestFirstCursor(snapshot, name);
  return {
    next() {
      let entry = records.next()?.entry;
      while (entry !== undefined && isExistenceMarker(entry, hash)) entry = records.next()?.entry;
      return entry;
    },
    close: () => records.close(),
  };
}
