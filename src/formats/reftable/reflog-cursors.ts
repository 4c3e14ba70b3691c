// Cursors over the reflogs of a snapshot. Each keeps the snapshot open until it is closed.
import type { Bytes } from '../../base/bytes';
import type { Cursor } from '../../base/cursor';
import type { HashAlgorithm } from '../../base/object-id';
import type { ReflogEntry } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import { LogRecordCursor } from './table/log-record-cursor';
import type { Snapshot } from './table/snapshot';
import { isExistenceMarker } from './reflog-limits';

/** How many entries, and how many bytes of their messages, are turned round at a time. */
const STRETCH_ENTRIES = 4096;
const STRETCH_BYTES = 4 * 1024 * 1024;

abstract class LogCursor<T> implements Cursor<T> {
  protected readonly records: LogRecordCursor;
  private snapshot: Snapshot | undefined;

  constructor(snapshot: Snapshot) {
    this.records = new LogRecordCursor(snapshot.tables);
    this.snapshot = snapshot.retain();
  }

  abstract next(): T | undefined;

  close(): void {
    this.snapshot?.close();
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

export class NewestFirstCursor extends LogCursor<ReflogEntry> {
  /** Of the entry that `next` gave last. */
  updateIndex = 0;
  private start: number | undefined = Number.MAX_SAFE_INTEGER;

  constructor(
    snapshot: Snapshot,
    private readonly name: Bytes,
    private readonly hash: HashAlgorithm,
  ) {
    super(snapshot);
  }

  restartAt(updateIndex: number): void {
    this.start = updateIndex;
  }

  next(): ReflogEntry | undefined {
    if (this.start !== undefined) this.records.seek(this.name, this.start);
    this.start = undefined;
    for (let record = this.records.next(); record?.refName === this.name; record = this.records.next()) {
      this.updateIndex = record.updateIndex;
      if (!isExistenceMarker(record.entry!, this.hash)) return record.entry;
    }
    return undefined;
  }
}

/** Tables keep the newest entry first. This turns a reflog round a stretch at a time, so a long one needs little memory. */
export class OldestFirstCursor implements Cursor<ReflogEntry> {
  /** Newest first, and taken from the end. */
  private entries: ReflogEntry[] = [];
  private stretches: { readonly updateIndex: number; readonly count: number }[] | undefined;

  constructor(private readonly source: NewestFirstCursor) {}

  next(): ReflogEntry | undefined {
    if (this.stretches === undefined) this.survey();
    else if (this.entries.length === 0) this.readStretch();
    return this.entries.pop();
  }

  close(): void {
    this.source.close();
  }

  /** Notes where each stretch starts, and keeps the entries of the oldest. */
  private survey(): void {
    this.stretches = [];
    let updateIndex = 0;
    let bytes = 0;
    for (let entry = this.source.next(); entry !== undefined; entry = this.source.next()) {
      if (this.entries.length === STRETCH_ENTRIES || bytes > STRETCH_BYTES) {
        this.stretches.push({ updateIndex, count: this.entries.length });
        this.entries = [];
        bytes = 0;
      }
      if (this.entries.push(entry) === 1) updateIndex = this.source.updateIndex;
      bytes += entry.name.length + entry.email.length + entry.message.length;
    }
  }

  private readStretch(): void {
    const stretch = this.stretches?.pop();
    if (stretch === undefined) return;
    this.source.restartAt(stretch.updateIndex);
    while (this.entries.length < stretch.count) this.entries.push(this.source.next()!);
  }
}
