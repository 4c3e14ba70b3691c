import { isExistenceMarker } from '../reflog-limits';
import { SnapshotView } from '../snapshot-view';
import { type Bytes, compareBytes, detach } from '../../../base/bytes';
import { type Cursor, drain } from '../../../base/cursor';
import { Pacer } from '../../../os/pacing';
import type { ReflogEntry, ReflogOrder, StoredRef } from '../../../refs/ref';
import { LogRecordCursor } from '../table/log-record-cursor';
import type { LogRecord, RefRecord } from '../table/record';
import { RefRecordCursor } from '../table/ref-record-cursor';
import type { Table } from '../table/table';
import {
  type ReflogChange,
  type StoreChanges,
  type StoreSnapshot,
  differences,
  haveSameValue,
  isSameEntry,
  refChangesAmong,
} from '../../../migrate/snapshot';
import { type StackFollower, sizeOf } from './stack-follower';

/** About 100,000 refs, which take some 50 ms to compare. */
const NEAR_ENOUGH_BYTES = 4 << 20;
const WITH_DELETIONS = { withDeletions: true };

function isSameRecord(a: RefRecord, b: RefRecord): boolean {
  return a.kind === 'deletion' || b.kind === 'deletion' ? a.kind === b.kind : haveSameValue(a, b);
}

function compareLogKeys(a: LogRecord, b: LogRecord): number {
  return (a.refName === b.refName ? 0 : compareBytes(a.refName, b.refName)) || b.updateIndex - a.updateIndex;
}

function isSameLogRecord({ entry: a }: LogRecord, { entry: b }: LogRecord): boolean {
  return a === undefined || b === undefined ? a === b : isSameEntry(a, b);
}

/** A stack's tables, held open. Tables never change, so two snapshots differ only in those that they do not share. */
export class ReftableSnapshot implements StoreSnapshot {
  private readonly view: SnapshotView;

  constructor(
    private readonly follower: StackFollower,
    private readonly withReflogs: boolean,
  ) {
    this.view = new SnapshotView(follower.take(), follower.stack.options.hash);
  }

  read(name: Bytes): StoredRef | undefined {
    return this.view.read(name);
  }

  refs(): Cursor<StoredRef> {
    return this.view.refs();
  }

  *reflogNames(): Generator<Bytes> {
    if (!this.withReflogs) return;
    const records = new LogRecordCursor(this.view.snapshot.tables);
    for (let name = records.firstNameFrom(''); name !== undefined; name = records.firstNameFrom(`${name}\x01`))
      yield name;
  }

  reflog(name: Bytes, order: ReflogOrder): Cursor<ReflogEntry> {
    return this.view.reflog(name, order);
  }

  get longestReflog(): number {
    return this.view.snapshot.nextUpdateIndex;
  }

  hasLostTrackOf(): boolean {
    return false;
  }

  omissions(): Bytes[] {
    return [];
  }

  refresh(): this {
    return new ReftableSnapshot(this.follower, this.withReflogs) as this;
  }

  isFarFrom(older: this): boolean {
    return sizeOf(this.tablesAfterShared(older)) > NEAR_ENOUGH_BYTES;
  }

  changesSince(older: this): StoreChanges {
    const sides = [older.tablesAfterShared(this), this.tablesAfterShared(older)];
    const [before, after] = sides.map((tables) => this.whileFollowing(new RefRecordCursor(tables, WITH_DELETIONS)));
    const byName = (a: RefRecord, b: RefRecord): number => (a.name === b.name ? 0 : compareBytes(a.name, b.name));
    const suspects = Array.from(differences(before, after, byName, isSameRecord), ({ item }) => detach(item.name));
    return {
      refs: refChangesAmong(suspects, older, this),
      reflogs: this.withReflogs ? this.reflogChanges(older, sides) : [],
    };
  }

  close(): void {
    this.follower.release(this.view.snapshot);
  }

  /** A long comparison must not miss the next compaction, or another as long would follow it. */
  private whileFollowing<T>(records: Pick<Cursor<T>, 'next'>): Pick<Cursor<T>, 'next'> {
    const pacer = new Pacer();
    const next = (): T | undefined => {
      if (pacer.isDue()) this.follower.look();
      return records.next();
    };
    return { next };
  }

  private tablesAfterShared(other: this): readonly Table[] {
    const { tables } = this.view.snapshot;
    const others = other.view.snapshot.names;
    const firstOwn = tables.findIndex(({ name }, index) => name !== others[index]);
    return firstOwn < 0 ? [] : tables.slice(firstOwn);
  }

  private reflogChanges(older: this, sides: readonly (readonly Table[])[]): ReflogChange[] {
    const [before, after] = sides.map((tables) => this.whileFollowing(new LogRecordCursor(tables, WITH_DELETIONS)));
    const firstNewIndex = older.view.snapshot.nextUpdateIndex;
    const { hash } = this.follower.stack.options;
    /** Newest first; null where more happened than that entries were added. */
    const added = new Map<Bytes, ReflogEntry[] | null>();
    for (const { item, isAdded } of differences(before, after, compareLogKeys, isSameLogRecord)) {
      const { refName, entry, updateIndex } = item;
      const isAppended =
        isAdded && updateIndex >= firstNewIndex && entry !== undefined && !isExistenceMarker(entry, hash);
      if (!isAppended) added.set(refName, null);
      else if (added.has(refName)) added.get(refName)?.push(entry);
      else added.set(refName, [entry]);
    }
    return [...added].flatMap(([name, entries]): ReflogChange | [] => {
      if (entries !== null) return { kind: 'append', name, entries: entries.reverse() };
      if (!this.view.hasReflog(name)) return older.view.hasReflog(name) ? { kind: 'delete', name } : [];
      return { kind: 'replace', name, entries: [...drain(this.reflog(name, 'oldest-first'))] };
    });
  }
}
