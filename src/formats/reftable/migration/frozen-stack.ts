import { isExistenceMarker } from '../reflog-limits';
import { StackView } from '../stack-view';
import { type Bytes, compareBytes, detach } from '../../../base/bytes';
import { type Cursor, cursorOver, drain } from '../../../base/cursor';
import type { ReflogEntry, ReflogOrder, StoredRef } from '../../../refs/ref';
import { LogRecordCursor } from '../table/log-record-cursor';
import type { LogRecord, RefRecord } from '../table/record';
import { RefRecordCursor } from '../table/ref-record-cursor';
import type { Table } from '../table/table';
import {
  type ReflogChange,
  type StoreChanges,
  byName,
  differences,
  haveSameValue,
  isSameEntry,
  refChangesAmong,
} from '../../../refs/migration/changes';
import type { FrozenStore } from '../../../refs/migration/frozen-store';
import { FOLLOW_INTERVAL_MS, type StackFollower, sizeOf } from './stack-follower';

/** About 100,000 refs, which take some 50 ms to compare. */
const NEAR_ENOUGH_BYTES = 4 << 20;
/** A ref takes about this much of a table, and a compressed reflog entry not much more. */
const TYPICAL_RECORD_BYTES = 36;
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

function* reflogNamesIn(tables: readonly Table[]): Generator<Bytes> {
  const records = new LogRecordCursor(tables);
  for (let name = records.firstNameFrom(''); name !== undefined; name = records.firstNameFrom(`${name}\x01`))
    yield name;
}

/** A stack's tables, held open. Tables never change, so two states of a stack differ only in those that they do not share. */
export class FrozenStack implements FrozenStore {
  private readonly view: StackView;

  constructor(
    private readonly follower: StackFollower,
    private readonly withReflogs: boolean,
  ) {
    this.view = new StackView(follower.take(), follower.stack.options.hash);
  }

  read(name: Bytes): StoredRef | undefined {
    return this.view.read(name);
  }

  refs(): Cursor<StoredRef> {
    return this.view.refs();
  }

  reflogNames(): Cursor<Bytes> {
    return cursorOver(this.withReflogs ? reflogNamesIn(this.view.snapshot.tables) : []);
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

  estimateSize(): number {
    return sizeOf(this.view.snapshot.tables) / TYPICAL_RECORD_BYTES;
  }

  omissions(): [] {
    return [];
  }

  unlistedLookups(): [] {
    return [];
  }

  refresh(): this {
    return new FrozenStack(this.follower, this.withReflogs) as this;
  }

  isFarFrom(older: this): boolean {
    return sizeOf(this.tablesAfterShared(older)) > NEAR_ENOUGH_BYTES;
  }

  changesSince(older: this): StoreChanges {
    const sides = [older.tablesAfterShared(this), this.tablesAfterShared(older)];
    const [olderRefs, newerRefs] = sides.map((tables) => new RefRecordCursor(tables, WITH_DELETIONS));
    const suspects = Array.from(
      this.whileFollowing(differences(olderRefs, newerRefs, byName, isSameRecord)),
      ({ before, after }) => detach((after ?? before)!.name),
    );
    return {
      refs: refChangesAmong(suspects, older, this),
      reflogs: this.withReflogs ? this.reflogChanges(older, sides) : [],
    };
  }

  close(): void {
    this.follower.release(this.view.snapshot);
  }

  /** A long comparison must not miss the next compaction, or another as long would follow it. */
  private *whileFollowing<T>(batches: Iterable<T[]>): Generator<T> {
    let nextLook = Date.now() + FOLLOW_INTERVAL_MS;
    for (const batch of batches) {
      yield* batch;
      if (Date.now() < nextLook) continue;
      this.follower.look();
      nextLook = Date.now() + FOLLOW_INTERVAL_MS;
    }
  }

  private tablesAfterShared(other: this): readonly Table[] {
    const { tables } = this.view.snapshot;
    const others = other.view.snapshot.names;
    const firstOwn = tables.findIndex(({ name }, index) => name !== others[index]);
    return firstOwn < 0 ? [] : tables.slice(firstOwn);
  }

  private reflogChanges(older: this, sides: readonly (readonly Table[])[]): ReflogChange[] {
    const [olderLogs, newerLogs] = sides.map((tables) => new LogRecordCursor(tables, WITH_DELETIONS));
    const firstNewIndex = older.view.snapshot.nextUpdateIndex;
    const { hash } = this.follower.stack.options;
    /** Newest first; null where more happened than that entries were added. */
    const added = new Map<Bytes, ReflogEntry[] | null>();
    for (const { before, after } of this.whileFollowing(
      differences(olderLogs, newerLogs, compareLogKeys, isSameLogRecord),
    )) {
      const { refName, entry, updateIndex } = (after ?? before)!;
      const isAppended =
        before === undefined && updateIndex >= firstNewIndex && entry !== undefined && !isExistenceMarker(entry, hash);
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
