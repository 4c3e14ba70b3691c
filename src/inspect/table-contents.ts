// Lists a table block by block. It needs neither the footer nor the list, so it also shows a damaged table.
import type { Bytes } from '../base/bytes';
import { baseNameOf } from '../os/directories';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import type { HashAlgorithm } from '../base/object-id';
import type { RefStore } from '../refs/ref-store';
import type { BlockType } from '../formats/reftable/table/block';
import { BlockReader } from '../formats/reftable/table/block-reader';
import { type SoundBlock, surveyBlocks } from '../formats/reftable/table/block-survey';
import type { LogEntry, RefRecord } from '../formats/reftable/table/record';
import { findFrame } from '../formats/reftable/table/salvage-frame';
import { TableFile } from '../formats/reftable/table/table-file';
import { parseTableList, readTableList } from '../formats/reftable/table/table-list';
import { listWorktrees } from '../repository/worktrees';

export type TableItem =
  | {
      readonly type: 'block';
      readonly holds: BlockType;
      readonly position: number;
      /** In the file, without padding. */
      readonly bytes: number;
      readonly records: number;
      readonly restarts: number;
    }
  | ({ readonly type: 'ref' } & RefRecord)
  /** The entry is null in a tombstone. */
  | { readonly type: 'log'; readonly name: Bytes; readonly updateIndex: number; readonly entry: LogEntry | null }
  | { readonly type: 'damage'; readonly position: number; readonly bytes: number; readonly problem: Bytes };

export interface TableParts {
  readonly blocks: boolean;
  readonly records: boolean;
}

/** The paths of the listed tables of every stack, the shared one first. */
function listedTables(store: RefStore): Bytes[] {
  return listWorktrees(store.repository).flatMap(({ id }) => {
    const directory = `${store.backendOf(id).directory}/reftable`;
    return parseTableList(directory, readTableList(directory)).map((name) => `${directory}/${name}`);
  });
}

/** Each of `wanted` is a path from `cwd`, or the name of a listed table. None stands for all listed tables. */
export function findTables(store: RefStore, wanted: readonly Bytes[], cwd: Bytes): Bytes[] {
  if (wanted.length === 0) {
    const tables = listedTables(store);
    if (tables.length === 0) throw new RefstoreError('NOT_FOUND', 'this ref store has no tables');
    return tables;
  }
  return wanted.map((name) => {
    const given = name.startsWith('/') ? name : `${cwd}/${name}`;
    const path = fs.stat(given)?.isFile() ? given : listedTables(store).find((table) => baseNameOf(table) === name);
    if (path === undefined) throw new RefstoreError('NOT_FOUND', `no such table: '${name}'`);
    return path;
  });
}

function blockItem({ block, recordCount }: SoundBlock): TableItem {
  const { type, position, storedSize, restartCount } = block;
  return { type: 'block', holds: type, position, bytes: storedSize, records: recordCount, restarts: restartCount };
}

function recordItem(reader: BlockReader): TableItem {
  if (reader.block.type === 'ref') return { type: 'ref', ...reader.refRecord() };
  const { refName, updateIndex, entry } = reader.logRecord();
  return { type: 'log', name: refName, updateIndex, entry: entry ?? null };
}

/** In the order of the file. The records are those of refs and logs, tombstones too. */
export function* tableContents(path: Bytes, hash: HashAlgorithm, parts: TableParts): Generator<TableItem, void> {
  const file = new TableFile(path);
  try {
    const frame = findFrame(file, baseNameOf(path), hash);
    for (const found of surveyBlocks(frame, 0, frame.blocksEnd)) {
      if (found.kind === 'gap') {
        yield { type: 'damage', position: found.start, bytes: found.end - found.start, problem: found.error.problem };
        continue;
      }
      if (parts.blocks) yield blockItem(found);
      if (!parts.records || (found.block.type !== 'ref' && found.block.type !== 'log')) continue;
      const reader = new BlockReader(frame, found.block);
      while (reader.next()) yield recordItem(reader);
    }
    if (frame.evidence !== 'footer') {
      yield { type: 'damage', position: file.size, bytes: 0, problem: `there is no sound footer for ${hash.name} ids` };
    }
  } finally {
    file.close();
  }
}
