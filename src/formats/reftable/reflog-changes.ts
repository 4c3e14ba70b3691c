// Turns what a transaction does to one reflog into log records.
import type { Bytes } from '../../base/bytes';
import type { ReflogEntry } from '../../refs/ref';
import type { LogRecordCursor } from './table/log-record-cursor';
import type { LogRecord } from './table/record';
import type { TableWriter } from './table/table-writer';
import { type LogBlockLimits, isExistenceMarker, shortenReflogMessage } from './reflog-limits';

export interface ReflogChange {
  /** What becomes of the entries that the reflog has. A list, oldest first, replaces them. */
  readonly history: 'kept' | 'deleted' | readonly ReflogEntry[];
  readonly appended: ReflogEntry[];
}

export interface ReflogRecords {
  readonly name: Bytes;
  /** Oldest first. They get the update indexes of the new table. */
  readonly added: readonly ReflogEntry[];
  /** Newest first. They replace or hide the records with their update indexes. */
  readonly revised: readonly LogRecord[];
  readonly needsMarker: boolean;
}

const NO_RECORDS: readonly LogRecord[] = [];

function* storedRecords(logs: LogRecordCursor, name: Bytes): Generator<LogRecord> {
  logs.seek(name);
  for (let record = logs.next(); record?.refName === name; record = logs.next()) yield record;
}

function hide({ refName, updateIndex }: LogRecord): LogRecord {
  return { refName, updateIndex, entry: undefined };
}

/** The old id does not count: expiry may rewrite it. */
function isSameEvent(a: ReflogEntry, b: ReflogEntry): boolean {
  const isSamePerson = a.name === b.name && a.email === b.email;
  return a.newOid === b.newOid && a.time === b.time && a.zone === b.zone && a.message === b.message && isSamePerson;
}

/** As in git's expiry, an entry that stays keeps its update index. That is not enough if `entries` has one that is new. */
function reviseInPlace(
  stored: Iterable<LogRecord>,
  entries: readonly ReflogEntry[],
  { hash }: LogBlockLimits,
): { revised: LogRecord[]; isComplete: boolean } {
  const revised: LogRecord[] = [];
  let left = entries.length;
  for (const { refName, updateIndex, entry } of stored) {
    if (isExistenceMarker(entry!, hash)) continue;
    const stays = left > 0 && isSameEvent(entry!, entries[left - 1]);
    revised.push({ refName, updateIndex, entry: stays ? entries[--left] : undefined });
  }
  return { revised, isComplete: left === 0 };
}

export function planReflogRecords(
  logs: LogRecordCursor,
  name: Bytes,
  { history, appended }: ReflogChange,
  limits: LogBlockLimits,
): ReflogRecords {
  if (history === 'kept') return { name, added: appended, revised: NO_RECORDS, needsMarker: false };
  const stored = storedRecords(logs, name);
  if (history === 'deleted') return { name, added: appended, revised: Array.from(stored, hide), needsMarker: false };
  const { revised, isComplete } = reviseInPlace(stored, history, limits);
  if (isComplete) {
    return { name, added: appended, revised, needsMarker: history.length + appended.length === 0 };
  }
  // Under a longer name, an entry that filled its block no longer would fit.
  const moved = history.map((entry) => ({ ...entry, message: shortenReflogMessage(name, entry, limits) }));
  return { name, added: [...moved, ...appended], revised: revised.map(hide), needsMarker: false };
}

export function writeReflogRecords(writer: TableWriter, { name, added, revised, needsMarker }: ReflogRecords): void {
  const first = writer.header.minUpdateIndex;
  if (needsMarker) writer.addLogMarker(name, first);
  for (let index = added.length - 1; index >= 0; index--) writer.addLog(name, first + index, added[index]);
  for (const { updateIndex, entry } of revised) writer.addLog(name, updateIndex, entry);
}
