// The tables and lists that a repair writes.
import type { Bytes } from '../../../base/bytes';
import { unlessObjectsFail } from '../../../base/errors';
import { type FileChange, type Sink, writing } from '../../../refs/damage/file-change';
import type { RefEdit } from '../../../refs/damage/remedy';
import type { ScanContext } from '../../../refs/damage/salvager';
import type { DirectRef } from '../../../refs/ref';
import { type LogChange, writeLogs } from '../log-changes';
import { shortenReflogMessage } from '../reflog-limits';
import { readSettings } from '../settings';
import type { RefRecordValue } from '../table/record';
import type { StackSnapshot } from '../table/stack-snapshot';
import { formatTableList, newTableStem, TABLE_LIST } from '../table/table-list';
import { TableWriter } from '../table/table-writer';

export function listChange(directory: Bytes, names: readonly Bytes[]): FileChange {
  const path = `${directory}/${TABLE_LIST}`;
  return { ...writing(path, formatTableList(names), [path]), isCommitPoint: true };
}

function recordOf({ objects }: ScanContext, name: Bytes, value: NonNullable<RefEdit['value']>): RefRecordValue {
  if (value === 'deleted') return { kind: 'deletion', name };
  if (value.kind === 'symbolic') return { ...value, name };
  return { ...value, name, peeled: unlessObjectsFail(() => objects.peeledValue(value.oid)) ?? null };
}

/** Writes one table on top of `tables`, and then lists it. */
function planTable(
  directory: Bytes,
  { tables, nextUpdateIndex }: StackSnapshot,
  updates: number,
  { repository: { config, hash } }: ScanContext,
  addRecords: (writer: TableWriter, lastUpdateIndex: number) => void,
): FileChange[] {
  const range = { minUpdateIndex: nextUpdateIndex, maxUpdateIndex: nextUpdateIndex + updates - 1 };
  const fill = (sink: Sink): void => {
    const writer = new TableWriter((bytes) => sink.write(bytes), hash, readSettings(config).layout, range);
    addRecords(writer, range.maxUpdateIndex);
    writer.finish();
  };
  const name = `${newTableStem(range)}.ref`;
  const list = listChange(directory, [...tables.map((table) => table.name), name]);
  return [{ kind: 'write', path: `${directory}/${name}`, locks: list.locks, fill }, list];
}

export function planTableOfRefs(
  directory: Bytes,
  snapshot: StackSnapshot,
  refs: () => Iterable<DirectRef>,
  context: ScanContext,
): FileChange[] {
  return planTable(directory, snapshot, 1, context, (writer, updateIndex) => {
    for (const ref of refs()) writer.addRef(recordOf(context, ref.name, ref), updateIndex);
  });
}

/** Turns edits into one new table on top of `snapshot`, which has the sound tables of the stack in `directory`. */
export function planNewTable(
  directory: Bytes,
  snapshot: StackSnapshot,
  edits: readonly RefEdit[],
  context: ScanContext,
): FileChange[] {
  const { config, hash } = context.repository;
  const { layout } = readSettings(config);
  const limits = { blockSize: layout.blockSize, hash };
  const reflogs = edits.map(({ name, reflog, entries = [] }): LogChange => {
    const added = [...(Array.isArray(reflog) ? reflog : []), ...entries];
    return {
      name,
      stored: reflog === undefined ? 'kept' : 'hidden',
      added: added.map((entry) => ({ ...entry, message: shortenReflogMessage(name, entry, limits) })),
      staysIfEmpty: Array.isArray(reflog),
    };
  });
  const longest = reflogs.reduce((most, { added }) => Math.max(most, added.length), 1);
  return planTable(directory, snapshot, longest, context, (writer, updateIndex) => {
    for (const { name, value } of edits) if (value) writer.addRef(recordOf(context, name, value), updateIndex);
    Array.from(writeLogs(reflogs, writer, snapshot));
  });
}
