// Turns what a transaction does to one reflog into log records. A table never changes an older one: it adds entries
// under new update indexes, and replaces or hides an old entry with a record under that entry's index.
import { ByteBuilder } from '../../base/byte-builder';
import type { Bytes } from '../../base/bytes';
import { NumberTable } from '../../base/number-table';
import type { HashAlgorithm, ObjectId } from '../../base/object-id';
import { Pacer, nextTurn } from '../../os/pacing';
import type { ReflogJudge } from '../../refs/backend';
import type { ReflogEntry } from '../../refs/ref';
import { OldestFirstCursor } from './reflog-cursors';
import { isExistenceMarker } from './reflog-limits';
import { LogRecordCursor } from './table/log-record-cursor';
import { logKeyUpdateIndex } from './table/record';
import type { StackSnapshot } from './table/stack-snapshot';
import type { TableWriter } from './table/table-writer';

/**
 * Git writes the entries that stay once more, for no gain. We do so for a reflog of up to this many entries, so that
 * everyday expiry leaves the very tables that git would.
 */
const MOST_RESTATED = 64;
const HIDDEN = -1;

/** The entries that pruning hides or writes again, oldest first. They can be millions, so each takes few bytes. */
class Pruning {
  readonly updateIndexes: number[] = [];
  /** For each entry: where in `oldOids` its old id starts, or HIDDEN. */
  private readonly oidStarts = new NumberTable();
  private readonly oldOids = new ByteBuilder();

  constructor(private readonly hash: HashAlgorithm) {}

  /** Without an old id, the entry is hidden. */
  add(updateIndex: number, oldOid: ObjectId | undefined): void {
    this.oidStarts.set(this.updateIndexes.length, oldOid === undefined ? HIDDEN : this.oldOids.length);
    this.updateIndexes.push(updateIndex);
    if (oldOid !== undefined) this.oldOids.addFromHex(oldOid);
  }

  oldOidAt(place: number): ObjectId | undefined {
    const start = this.oidStarts.get(place);
    return start === HIDDEN
      ? undefined
      : (this.oldOids.bytes.toString('hex', start, start + this.hash.rawSize) as ObjectId);
  }
}

export interface LogChange {
  readonly name: Bytes;
  /** What becomes of the entries that the reflog has. */
  readonly stored: 'kept' | 'hidden' | Pruning;
  /** Oldest first. They get the update indexes of the new table. */
  readonly added: ReflogEntry[];
  /** Whether the reflog must go on existing although no stored entry is left. */
  readonly staysIfEmpty: boolean;
}

/** Undefined if nothing needs to be written. Unless `mayRestate`, only entries that change are. */
export async function planPruning(
  snapshot: StackSnapshot,
  name: Bytes,
  judge: ReflogJudge,
  { hash, mayRestate }: { readonly hash: HashAlgorithm; readonly mayRestate: boolean },
): Promise<LogChange | undefined> {
  const changed = new Pruning(hash);
  let all = mayRestate ? new Pruning(hash) : undefined;
  const pacer = new Pacer();
  const records = new OldestFirstCursor(snapshot, name);
  let keepsAny = false;
  try {
    for (let record = records.next(); record?.entry !== undefined; record = records.next()) {
      const { entry, updateIndex } = record;
      if (isExistenceMarker(entry, hash)) continue;
      const verdict = judge(entry);
      const oldOid = verdict === true ? entry.oldOid : verdict || undefined;
      keepsAny ||= oldOid !== undefined;
      if (oldOid !== entry.oldOid) changed.add(updateIndex, oldOid);
      if (all?.updateIndexes.length === MOST_RESTATED) all = undefined;
      all?.add(updateIndex, oldOid);
      if (pacer.isDue()) await nextTurn();
    }
  } finally {
    records.close();
  }
  if (all === undefined && changed.updateIndexes.length === 0) return undefined;
  return { name, stored: all ?? changed, added: [], staysIfEmpty: !keepsAny };
}

/**
 * Writes the log records of a new table on top of `snapshot`, for changes in name order.
 * Hiding or pruning can take millions of records, so this yields after each, for the caller to pace itself.
 */
export function* writeLogs(
  changes: readonly LogChange[],
  writer: TableWriter,
  snapshot: StackSnapshot,
): Generator<void> {
  const records = new LogRecordCursor(snapshot.tables);
  for (const change of changes) {
    const { name, stored } = change;
    yield writeAdded(change, writer);
    if (stored === 'hidden') yield* hideAll(name, records, writer);
    else if (stored !== 'kept') yield* prune(name, stored, records, writer);
  }
}

function writeAdded({ name, added, staysIfEmpty }: LogChange, writer: TableWriter): void {
  const first = writer.header.minUpdateIndex;
  if (staysIfEmpty && added.length === 0) writer.addLogMarker(name, first);
  for (let index = added.length - 1; index >= 0; index--) writer.addLog(name, first + index, added[index]);
}

function* hideAll(name: Bytes, records: LogRecordCursor, writer: TableWriter): Generator<void> {
  records.seek(name);
  for (let reader = records.nextOf(name); reader !== undefined; reader = records.nextOf(name)) {
    yield writer.addLog(name, logKeyUpdateIndex(reader.key), undefined);
  }
}

function* prune(name: Bytes, pruning: Pruning, records: LogRecordCursor, writer: TableWriter): Generator<void> {
  const { updateIndexes } = pruning;
  for (let at = updateIndexes.length - 1; at >= 0; at--) {
    const oldOid = pruning.oldOidAt(at);
    if (oldOid !== undefined) records.seek(name, updateIndexes[at]);
    yield writer.addLog(name, updateIndexes[at], oldOid && { ...records.next()!.entry!, oldOid });
  }
}
