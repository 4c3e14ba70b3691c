import type { Bytes } from '../../../base/bytes';
import { drain } from '../../../base/cursor';
import { RefstoreError } from '../../../base/errors';
import type { HashAlgorithm } from '../../../base/object-id';
import { type TolerantReader, pairByName } from '../../../refs/damage/tolerant-reader';
import type { ReflogEntry, StoredRef } from '../../../refs/ref';
import { StackView } from '../stack-view';
import { LogRecordCursor } from '../table/log-record-cursor';
import type { RefRecord } from '../table/record';
import { RefRecordCursor } from '../table/ref-record-cursor';
import { type StackSnapshot, openSnapshot } from '../table/stack-snapshot';
import { parseTableList, readTableList } from '../table/table-list';

const MAX_ATTEMPTS = 20;

/** The refs and reflogs in some sound tables, whatever the list says. */
export class StackReader implements TolerantReader {
  readonly snapshot: StackSnapshot;
  private readonly view: StackView;

  /** `names` come oldest first. */
  constructor(directory: Bytes, names: readonly Bytes[], hash: HashAlgorithm) {
    let attempt = openSnapshot(directory, hash, names, undefined);
    // A compaction has replaced a table since it was surveyed, so the list is a sound one.
    for (let count = 0; 'missing' in attempt && count < MAX_ATTEMPTS; count++) {
      attempt = openSnapshot(directory, hash, parseTableList(directory, readTableList(directory)), undefined);
    }
    if ('missing' in attempt) throw new RefstoreError('LOCKED', `the tables in '${directory}' keep changing`);
    this.snapshot = attempt.snapshot;
    this.view = new StackView(this.snapshot, hash);
  }

  *refs(): Generator<StoredRef> {
    const records = new RefRecordCursor(this.snapshot.tables);
    for (let ref = records.next(); ref !== undefined; ref = records.next()) if (ref.kind !== 'deletion') yield ref;
  }

  read(name: Bytes): StoredRef | undefined {
    return this.view.read(name);
  }

  reflogNames(): Iterable<Bytes> {
    return drain(this.view.reflogNames());
  }

  reflog(name: Bytes): Iterable<ReflogEntry> {
    return drain(this.view.reflog(name, 'newest-first'));
  }

  hiddenValue(): undefined {
    return undefined;
  }

  mayPredateReflog(ref: StoredRef): boolean {
    const logs = new LogRecordCursor(this.snapshot.tables);
    logs.seek(ref.name);
    const newest = logs.next();
    return newest?.refName === ref.name && newest.updateIndex > (ref as RefRecord).updateIndex;
  }

  *deletions(): Generator<RefRecord> {
    const records = new RefRecordCursor(this.snapshot.tables, { withDeletions: true });
    for (let ref = records.next(); ref !== undefined; ref = records.next()) if (ref.kind === 'deletion') yield ref;
  }

  /** Whether the tables delete a ref that `other` has. */
  hasTombstoneFor(other: TolerantReader): boolean {
    for (const [deletion, ref] of pairByName(this.deletions(), other.refs())) if (deletion && ref) return true;
    return false;
  }

  close(): void {
    this.snapshot.close();
  }
}
