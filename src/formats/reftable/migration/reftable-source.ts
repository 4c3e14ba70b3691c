import type { Bytes } from '../../../base/bytes';
import { unlessFailing } from '../../../base/errors';
import { makeDirectories } from '../../../os/directories';
import { moveInto, placeFile } from '../../../os/file-moves';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import type { SourceStore, StoreFolders } from '../../../refs/migration/migrator';
import { type Obstacle, obstacle } from '../../../refs/migration/obstacle';
import { STUB_FILES } from '../../../refs/stubs';
import { ReftableBackend } from '../reftable-backend';
import { Table } from '../table/table';
import { readTableList, STACK_FOLDER, TABLE_LIST, tableFilesIn, tokenizeTableList } from '../table/table-list';

export const LIST_FILE = `${STACK_FOLDER}/${TABLE_LIST}`;

/** Zero for a file that is gone, or is no table. */
function lastUpdateIndexOf(folder: Bytes, name: Bytes): number {
  const table = unlessFailing(() => new Table(folder, name));
  table?.close();
  return table?.header.maxUpdateIndex ?? 0;
}

/**
 * A stack that a migration leaves. Its one lock is taken for the switch and never given back, so no write is late,
 * and a process that still uses this format reads every ref until the folder is retired.
 */
export class ReftableSource implements SourceStore {
  private readonly folder: Bytes;

  constructor(private readonly folders: StoreFolders) {
    this.folder = `${folders.options.directory}/${STACK_FOLDER}`;
  }

  absence(): Obstacle | undefined {
    if (!fs.isDirectory(this.folder)) return obstacle('damage', `'${this.shown(this.folder)}' is missing`);
    if (readTableList(this.folder) !== '') return undefined;
    return obstacle('damage', `'${this.shown(`${this.folder}/${TABLE_LIST}`)}' is missing or empty`);
  }

  entries(): Bytes[] {
    return [STACK_FOLDER];
  }

  /** A table that is newer than all listed ones holds a write that `tables.list` has lost. */
  obstacles(): Obstacle[] {
    const names = tableFilesIn(this.folder);
    // A writer adds its table before it lists it, and holds the lock in between.
    if (this.locks().length > 0) return [];
    const backend = new ReftableBackend(this.folders.options);
    try {
      const { nextUpdateIndex, names: listed } = backend.stack.current();
      return names
        .filter((name) => !listed.includes(name) && lastUpdateIndexOf(this.folder, name) >= nextUpdateIndex)
        .map((name) => this.shown(`${this.folder}/${name}`))
        .map((path) => obstacle('damage', `the table '${path}' is newer than all that ${TABLE_LIST} names`));
    } finally {
      backend.close();
    }
  }

  locks(): Bytes[] {
    return fs.lstat(`${this.folder}/${TABLE_LIST}${LOCK_SUFFIX}`) === undefined ? [] : [LIST_FILE + LOCK_SUFFIX];
  }

  async waitForWriters(): Promise<void> {
    // Every writer takes the lock.
  }

  hold(lock: (file: Bytes) => Promise<void>): Promise<void> {
    return lock(LIST_FILE);
  }

  isSettled(): boolean {
    return true;
  }

  release(): void {
    // `hold` only locks.
  }

  saveBaseline(): Bytes[] {
    return [];
  }

  fence(keepLocked: (file: Bytes) => void): void {
    if (fs.isDirectory(this.folder)) keepLocked(LIST_FILE);
  }

  lateChanges(): undefined {
    return undefined;
  }

  prepareRetirement(): Bytes[] {
    const { retired, scratch, options } = this.folders;
    makeDirectories(`${retired}/refs`, options.policy.sharing);
    for (const { path, content } of STUB_FILES) {
      placeFile(`${retired}/${path}`, content, scratch, { ...options.policy, fsync: false });
    }
    return [STACK_FOLDER];
  }

  retire(): void {
    moveInto(this.folder, `${this.folders.retired}/${STACK_FOLDER}`, this.folders.options.policy.sharing);
  }

  uncopiedFiles(partlyCopied: ReadonlySet<Bytes>): Bytes[] {
    const retired = `${this.folders.retired}/${STACK_FOLDER}`;
    const names = fs.readNames(retired).filter((name) => !name.endsWith(LOCK_SUFFIX));
    // A reflog has no file of its own, and one table makes no sense without the others.
    if (partlyCopied.size > 0) return names.length > 0 ? [STACK_FOLDER] : [];
    const listed = new Set(tokenizeTableList(readTableList(retired)).lines.map(({ name }) => name));
    return names.filter((name) => name !== TABLE_LIST && !listed.has(name)).map((name) => `${STACK_FOLDER}/${name}`);
  }

  private shown(path: Bytes): Bytes {
    return this.folders.options.repository.displayPath(path);
  }
}
