// Turns edits of refs into one new table on top of a stack.
import type { Bytes } from '../../../base/bytes';
import { type FileChange, type Sink, writing } from '../../../refs/damage/file-change';
import { unlessObjectsFail } from '../../../refs/damage/object-failures';
import type { RefEdit } from '../../../refs/damage/remedy';
import type { ScanContext } from '../../../refs/damage/salvager';
import { shortenReflogMessage } from '../reflog-limits';
import { readSettings } from '../settings';
import type { RefValue } from '../table/record';
import { TABLE_LIST, newTableStem } from '../table/table-list';
import { TableWriter } from '../table/table-writer';
import type { StackSurvey } from './stack-survey';

export function listChange(directory: Bytes, names: readonly Bytes[]): FileChange {
  const path = `${directory}/${TABLE_LIST}`;
  return { ...writing(path, names.map((name) => `${name}\n`).join(''), [path]), isCommitPoint: true };
}

function recordOf({ objects }: ScanContext, name: Bytes, value: NonNullable<RefEdit['value']>): RefValue {
  if (value === 'deleted') return { kind: 'deletion', name };
  if (value.kind === 'symbolic') return { ...value, name };
  return { ...value, name, peeled: unlessObjectsFail(() => objects.peeledValue(value.oid)) ?? null };
}

export function planNewTable(stack: StackSurvey, edits: readonly RefEdit[], context: ScanContext): FileChange[] {
  const { layout } = readSettings(context.repository.config);
  const minUpdateIndex = stack.tables.reduce((most, { range }) => Math.max(most, range?.maxUpdateIndex ?? 0), 0) + 1;
  const longest = edits.reduce((most, { entries = [] }) => Math.max(most, entries.length), 1);
  const range = { minUpdateIndex, maxUpdateIndex: minUpdateIndex + longest - 1 };
  const fill = (sink: Sink): void => {
    const writer = new TableWriter((bytes) => sink.write(bytes), context.repository.hash, layout, range);
    for (const { name, value } of edits) if (value) writer.addRef(recordOf(context, name, value), range.maxUpdateIndex);
    for (const { name, entries = [] } of edits) {
      for (const [age, entry] of entries.toReversed().entries()) {
        const message = shortenReflogMessage(name, entry, writer.header);
        writer.addLog(name, range.maxUpdateIndex - age, { ...entry, message });
      }
    }
    writer.finish();
  };
  const name = `${newTableStem(range)}.ref`;
  const list = listChange(stack.directory, [...stack.tables.map((table) => table.name), name]);
  return [{ kind: 'write', path: `${stack.directory}/${name}`, locks: list.locks, fill }, list];
}
