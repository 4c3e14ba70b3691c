// Turns edits of refs into changes of files. A backend cannot do this: it writes at once, and only to a sound store.
import { formatLooseRef } from '../formats/files/loose-ref';
import { formatReflogLine } from '../formats/files/reflog-line';
import { isReflog, reflogPath } from '../formats/files/reflog-reader';
import { PACKED_REFS } from '../formats/packed/packed-format';
import { shortenReflogMessage } from '../formats/reftable/reflog-limits';
import { readSettings } from '../formats/reftable/settings';
import { type Bytes, compareBytes } from '../base/bytes';
import type { RefValue } from '../formats/reftable/table/record';
import { TABLE_LIST, newTableStem } from '../formats/reftable/table/table-list';
import { TableWriter } from '../formats/reftable/table/table-writer';
import type { RefFormatName } from '../repository/repository';
import { unlessObjectsFail } from '../verify/deep/ref-checks';
import type { Place, Scene } from '../verify/deep/scene';
import { copyInto } from './path-state';
import { type Change, type RefEdit, type Sink, writing } from './remedy';

type EditWriter = (scene: Scene, place: Place, edits: readonly RefEdit[]) => Change[];

/** The lock on `packed-refs` keeps the ref from being packed or deleted meanwhile. */
export function locksOfLooseRef({ shared }: Scene, place: Place, name: Bytes): Bytes[] {
  return [`${shared.directory}/${PACKED_REFS}`, `${place.directory}/${name}`];
}

const asLooseFiles: EditWriter = (scene, place, edits) =>
  edits.flatMap(({ name, value, entries = [] }) => {
    const path = `${place.directory}/${name}`;
    const locks = locksOfLooseRef(scene, place, name);
    const changes: Change[] = [];
    const log = reflogPath(place.directory, name);
    const fill = (sink: Sink): void => {
      if (isReflog(log)) copyInto(sink, log);
      for (const entry of entries) sink.write(formatReflogLine(entry));
    };
    if (value === 'deleted') changes.push({ kind: 'remove', path, locks });
    else if (value !== undefined) changes.push(writing(path, formatLooseRef(value), locks));
    if (entries.length > 0) changes.push({ kind: 'write', path: log, locks, fill });
    return changes;
  });

export function listChange(directory: Bytes, names: readonly Bytes[]): Change {
  const path = `${directory}/${TABLE_LIST}`;
  return { ...writing(path, names.map((name) => `${name}\n`).join(''), [path]), isCommitPoint: true };
}

function recordOf({ objects }: Scene, name: Bytes, value: NonNullable<RefEdit['value']>): RefValue {
  if (value === 'deleted') return { kind: 'deletion', name };
  if (value.kind === 'symbolic') return { ...value, name };
  return { ...value, name, peeled: unlessObjectsFail(() => objects.peeledValue(value.oid)) ?? null };
}

const asNewTable: EditWriter = (scene, { stack }, edits) => {
  const { layout } = readSettings(scene.repository.config);
  const minUpdateIndex = stack.tables.reduce((most, { range }) => Math.max(most, range?.maxUpdateIndex ?? 0), 0) + 1;
  const longest = edits.reduce((most, { entries = [] }) => Math.max(most, entries.length), 1);
  const range = { minUpdateIndex, maxUpdateIndex: minUpdateIndex + longest - 1 };
  const fill = (sink: Sink): void => {
    const writer = new TableWriter((bytes) => sink.write(bytes), scene.hash, layout, range);
    for (const { name, value } of edits) if (value) writer.addRef(recordOf(scene, name, value), range.maxUpdateIndex);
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
};

const EDIT_WRITERS: Readonly<Record<RefFormatName, EditWriter>> = { files: asLooseFiles, reftable: asNewTable };

/** Of two edits of one ref, the first counts. */
export function changesForEdits(scene: Scene, edits: readonly RefEdit[]): Change[] {
  return scene.places.flatMap((place) => {
    const byName = new Map(
      edits
        .filter((edit) => edit.place === place)
        .reverse()
        .map((edit) => [edit.name, edit]),
    );
    const sorted = [...byName.values()].sort((a, b) => compareBytes(a.name, b.name));
    return sorted.length === 0 ? [] : EDIT_WRITERS[scene.format](scene, place, sorted);
  });
}
