// Describes a stack, and lists a table block by block. That needs neither footer nor list, so it shows damaged tables too.
import type { Bytes } from '../../base/bytes';
import type { HashAlgorithm } from '../../base/object-id';
import { baseNameOf } from '../../os/directories';
import type { BackendOptions } from '../../refs/backend';
import type { StorageSummary, StoreInspector, TableItem, TableParts } from '../../refs/inspector';
import type { ReflogEntry } from '../../refs/ref';
import { zoneText } from '../../text/dates/format';
import { describeSize } from '../../text/quantities';
import { ReftableBackend } from './reftable-backend';
import type { SectionType } from './table/block';
import { BlockReader } from './table/block-reader';
import { type SoundBlock, surveyBlocks } from './table/block-survey';
import type { RefRecord } from './table/record';
import { findFrame } from './table/salvage-frame';
import type { Table } from './table/table';
import { TableFile } from './table/table-file';
import { parseTableList, readTableList, STACK_FOLDER } from './table/table-list';

/** The size of each section includes its index. A block size of 0 means that blocks are not aligned. */
function tableMembers(table: Table): object {
  const { version, blockSize, minUpdateIndex, maxUpdateIndex } = table.header;
  const sizeOfSection = (type: SectionType): number => {
    const section = table.section(type);
    return section === undefined ? 0 : section.end - section.start;
  };
  return {
    name: table.name,
    bytes: table.file.size,
    formatVersion: version,
    blockSize,
    minUpdateIndex,
    maxUpdateIndex,
    refBytes: sizeOfSection('ref'),
    objectBytes: sizeOfSection('object'),
    logBytes: sizeOfSection('log'),
  };
}

function tableLine({ name, file, header }: Table): Bytes {
  return `${name}  updates ${header.minUpdateIndex}-${header.maxUpdateIndex}, ${describeSize(file.size)}`;
}

function summarize(options: BackendOptions): StorageSummary {
  const backend = new ReftableBackend(options);
  try {
    const { tables } = backend.stack.current();
    return {
      bytes: tables.reduce((sum, { file }) => sum + file.size, 0),
      members: { tables: tables.map(tableMembers) },
      fields: [{ label: 'tables', value: tables.length, details: tables.map(tableLine) }],
    };
  } finally {
    backend.close();
  }
}

function blockItem({ block, recordCount: records }: SoundBlock): TableItem {
  const { type: holds, position, storedSize: bytes, restartCount: restarts } = block;
  return {
    members: { type: 'block', holds, position, bytes, records, restarts },
    text: `${holds} block at ${position}: ${bytes} bytes, ${records} records, ${restarts} restarts`,
  };
}

function describeRef(ref: RefRecord): Bytes {
  if (ref.kind === 'deletion') return 'deleted';
  if (ref.kind === 'symbolic') return `-> ${ref.target}`;
  return ref.peeled === null ? ref.oid : `${ref.oid} ^${ref.peeled}`;
}

function describeEntry({ oldOid, newOid, name, email, time, zone, message }: ReflogEntry): Bytes {
  return `${oldOid} ${newOid} ${name} <${email}> ${time} ${zoneText(zone)}\t${message}`;
}

function recordItem(reader: BlockReader): TableItem {
  if (reader.block.type === 'ref') {
    const ref = reader.refRecord();
    return { members: { type: 'ref', ...ref }, text: `ref ${ref.name} @${ref.updateIndex} ${describeRef(ref)}` };
  }
  const { refName: name, updateIndex, entry } = reader.logRecord();
  return {
    members: { type: 'log', name, updateIndex, entry: entry ?? null },
    text: `log ${name} @${updateIndex} ${entry === undefined ? 'deleted' : describeEntry(entry)}`,
  };
}

function damageItem(position: number, bytes: number, problem: Bytes): TableItem {
  const text = `damage at ${position}: ${bytes} bytes; ${problem}`;
  return { members: { type: 'damage', position, bytes, problem }, text, isDamage: true };
}

/** The records are those of refs and logs, tombstones too. */
function* contents(path: Bytes, hash: HashAlgorithm, parts: TableParts): Generator<TableItem> {
  const file = new TableFile(path);
  try {
    const frame = findFrame(file, baseNameOf(path), hash);
    for (const found of surveyBlocks(frame, 0, frame.blocksEnd)) {
      if (found.kind === 'gap') {
        yield damageItem(found.start, found.end - found.start, found.error.problem);
        continue;
      }
      if (parts.blocks) yield blockItem(found);
      if (!parts.records || (found.block.type !== 'ref' && found.block.type !== 'log')) continue;
      const reader = new BlockReader(frame, found.block);
      while (reader.next()) yield recordItem(reader);
    }
    if (frame.evidence !== 'footer') yield damageItem(file.size, 0, `there is no sound footer for ${hash.name} ids`);
  } finally {
    file.close();
  }
}

function list(storeDirectory: Bytes): Bytes[] {
  const directory = `${storeDirectory}/${STACK_FOLDER}`;
  return parseTableList(directory, readTableList(directory)).map((name) => `${directory}/${name}`);
}

export const REFTABLE_INSPECTOR: StoreInspector = { summarize, tables: { list, contents } };
