// What each format keeps on disk.
import type { FilesBackend } from '../formats/files/files-backend';
import { scanLooseRefs } from '../formats/files/loose-scan';
import { reflogPath } from '../formats/files/reflog-reader';
import type { ReftableBackend } from '../formats/reftable/reftable-backend';
import type { Bytes } from '../base/bytes';
import * as fs from '../os/fs';
import type { HashAlgorithm } from '../base/object-id';
import type { RefBackend } from '../refs/backend';
import { ALL_NAMES } from '../refs/name-range';
import type { RefName } from '../refs/ref-name';
import type { SectionType } from '../formats/reftable/table/block';
import type { Table } from '../formats/reftable/table/table';
import type { RefFormatName } from '../repository/repository';
import { countItems } from './ref-counts';

export interface FilesStorage {
  readonly looseRefs: number;
  readonly looseBytes: number;
  /** With those that a loose ref hides. */
  readonly packedRefs: number;
  readonly packedBytes: number;
  readonly reflogBytes: number;
}

export interface TableSummary {
  readonly name: Bytes;
  readonly bytes: number;
  readonly formatVersion: number;
  /** 0 if the blocks are not aligned. */
  readonly blockSize: number;
  readonly minUpdateIndex: number;
  readonly maxUpdateIndex: number;
  /** Each with its index. */
  readonly refBytes: number;
  readonly objectBytes: number;
  readonly logBytes: number;
}

/** `bytes` is the sum of the sizes. Tables come oldest first. */
export type StorageSummary = { readonly bytes: number } & (
  { readonly files: FilesStorage } | { readonly tables: readonly TableSummary[] }
);

function sizeOf(path: Bytes): number {
  return fs.lstat(path)?.size ?? 0;
}

function summarizeFiles(backend: FilesBackend, hash: HashAlgorithm): StorageSummary {
  const { directory, packed } = backend;
  const loose = scanLooseRefs(directory, ALL_NAMES, hash);
  const looseBytes = loose.reduce((sum, { name }) => sum + sizeOf(`${directory}/${name}`), 0);
  const packedRefs = countItems(packed.current().cursor());
  const packedBytes = fs.stat(packed.path)?.size ?? 0;
  let reflogBytes = 0;
  countItems(backend.reflogNames(), (name) => (reflogBytes += sizeOf(reflogPath(directory, name as RefName))));
  return {
    bytes: looseBytes + packedBytes + reflogBytes,
    files: { looseRefs: loose.length, looseBytes, packedRefs, packedBytes, reflogBytes },
  };
}

function summarizeTable(table: Table): TableSummary {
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

function summarizeStack(backend: ReftableBackend): StorageSummary {
  const tables = backend.stack.current().tables.map(summarizeTable);
  return { bytes: tables.reduce((sum, { bytes }) => sum + bytes, 0), tables };
}

export const STORAGE_SUMMARIES: Readonly<
  Record<RefFormatName, (backend: RefBackend, hash: HashAlgorithm) => StorageSummary>
> = {
  files: (backend, hash) => summarizeFiles(backend as FilesBackend, hash),
  reftable: (backend) => summarizeStack(backend as ReftableBackend),
};
