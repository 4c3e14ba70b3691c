// What `refs inspect` shows to people.
import type { StorageSummary, TableSummary } from '../../src/inspect/storage';
import type { RepositorySummary, StoreSummary } from '../../src/inspect/summary';
import type { TableItem } from '../../src/inspect/table-contents';
import type { Bytes } from '../../src/base/bytes';
import { zoneText } from '../../src/text/dates/format';
import type { LogEntry, RefRecord } from '../../src/formats/reftable/table/record';

const UNITS = ['KiB', 'MiB', 'GiB', 'TiB'];

function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length);
  return power === 0 ? `${bytes} bytes` : `${(bytes / 1024 ** power).toFixed(1)} ${UNITS[power - 1]}`;
}

function field(label: string, value: string | number): Bytes {
  return `  ${`${label}:`.padEnd(14)}${value}`;
}

function tableLine({ name, bytes, minUpdateIndex, maxUpdateIndex }: TableSummary): Bytes {
  return `    ${name}  updates ${minUpdateIndex}-${maxUpdateIndex}, ${size(bytes)}`;
}

function storageLines(storage: StorageSummary): Bytes[] {
  if ('tables' in storage) return [field('tables', storage.tables.length), ...storage.tables.map(tableLine)];
  const { looseRefs, looseBytes, packedRefs, packedBytes, reflogBytes } = storage.files;
  return [
    field('loose', `${looseRefs} (${size(looseBytes)})`),
    field('packed', `${packedRefs} (${size(packedBytes)})`),
    field('reflog size', size(reflogBytes)),
  ];
}

function storeLines(store: StoreSummary): Bytes[] {
  const width = String(store.refs).length;
  return [
    '',
    `${store.worktree === null ? 'shared store' : `worktree ${store.worktree}`} in ${store.directory}`,
    field('refs', `${store.refs} (${store.symbolicRefs} symbolic, ${store.brokenRefs} broken)`),
    ...store.namespaces.map(({ prefix, refs }) => `    ${String(refs).padStart(width)}  ${prefix || 'root refs'}`),
    field('reflogs', store.reflogs),
    ...storageLines(store),
    field('total size', size(store.bytes)),
    field('optimizing', store.isOptimizingDue ? "due; run 'refstore refs optimize --auto'" : 'not due'),
  ];
}

export function summaryLines({ format, hash, stores }: RepositorySummary): Bytes[] {
  return [`format: ${format}`, `hash:   ${hash}`, ...stores.flatMap(storeLines)];
}

function refValue(ref: RefRecord): Bytes {
  if (ref.kind === 'deletion') return 'deleted';
  if (ref.kind === 'symbolic') return `-> ${ref.target}`;
  return ref.peeled === null ? ref.oid : `${ref.oid} ^${ref.peeled}`;
}

function logValue(entry: LogEntry | null): Bytes {
  if (entry === null) return 'deleted';
  const { oldOid, newOid, name, email, time, zone, message } = entry;
  return `${oldOid} ${newOid} ${name} <${email}> ${time} ${zoneText(zone)}\t${message}`;
}

export function itemLine(item: TableItem): Bytes {
  switch (item.type) {
    case 'block':
      return `${item.holds} block at ${item.position}: ${item.bytes} bytes, ${item.records} records, ${item.restarts} restarts`;
    case 'ref':
      return `ref ${item.name} @${item.updateIndex} ${refValue(item)}`;
    case 'log':
      return `log ${item.name} @${item.updateIndex} ${logValue(item.entry)}`;
    case 'damage':
      return `damage at ${item.position}: ${item.bytes} bytes; ${item.problem}`;
  }
}
