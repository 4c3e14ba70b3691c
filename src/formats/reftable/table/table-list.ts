// `tables.list` names the tables of a stack, oldest first.
import type { Bytes } from '../../../base/bytes';
import type { RefstoreError } from '../../../base/errors';
import * as fs from '../../../os/fs';
import { CAN_REPLACE_OPEN_FILES } from '../../../os/system';
import { savedEncodingOf } from '../../../text/saved-text';
import type { UpdateIndexRange } from './table-writer';
import { DamagedStackError } from './errors';

/** Where a store has its tables and their list. */
export const STACK_FOLDER = 'reftable';
export const TABLE_LIST = 'tables.list';

/** Room for some 380,000 tables. */
export const MAX_LIST_SIZE = 16 * 1024 * 1024;
const UNSAFE_NAME = /[/\\\x00-\x1f]|^\.\.?$/;
const LINE_PROBLEMS = { unsafe: 'a line is not the name of a file in its folder', repeated: 'it names a table twice' };

/** A missing list reads as an empty one. */
export function readTableList(directory: Bytes): Bytes {
  return fs.readFile(`${directory}/${TABLE_LIST}`, MAX_LIST_SIZE) ?? '';
}

/**
 * One version of the list, which can tell with one stat whether it is still the current one. It keeps the file open
 * until `close`: a new list can have the old one's size and time, and would otherwise get its inode too.
 */
export class ListVersion {
  readonly content: Bytes;
  private readonly path: Bytes;
  private held: { readonly fd: number; readonly stats: fs.FileStats } | undefined;

  constructor(private readonly directory: Bytes) {
    this.path = `${directory}/${TABLE_LIST}`;
    const fd = CAN_REPLACE_OPEN_FILES ? fs.unlessMissing(() => fs.openToRead(this.path)) : undefined;
    try {
      this.held = fd === undefined ? undefined : { fd, stats: fs.currentStats(fd, this.path) };
      // If this reads a newer file than the one held, the next check merely finds it out of date.
      this.content = readTableList(directory);
    } catch (error) {
      if (fd !== undefined) fs.close(fd, this.path);
      throw error;
    }
  }

  isCurrent(): boolean {
    if (this.held === undefined) return readTableList(this.directory) === this.content;
    const now = fs.stat(this.path);
    const then = this.held.stats;
    return now?.ino === then.ino && now.size === then.size && now.mtimeMs === then.mtimeMs;
  }

  /** Closes the file. From then on, `isCurrent` has to read the list each time. */
  close(): void {
    const { held } = this;
    this.held = undefined;
    if (held !== undefined) fs.close(held.fd, this.path);
  }
}

/** One line of the list that is not empty. */
export interface TableListLine {
  readonly name: Bytes;
  /** `unsafe`: it is not the name of a file in the stack's folder. `repeated`: an earlier line has the same name. */
  readonly fault: 'unsafe' | 'repeated' | undefined;
}

/** Splits a list, or the new one in its lock file, as git does. `unended` is what follows the last line feed. */
export function tokenizeTableList(content: Bytes): { lines: TableListLine[]; unended: Bytes } {
  const names = content.split('\n');
  const unended = names.pop() ?? '';
  const seen = new Set<Bytes>();
  const lines: TableListLine[] = [];
  for (const name of names.filter((line) => line !== '')) {
    lines.push({ name, fault: UNSAFE_NAME.test(name) ? 'unsafe' : seen.has(name) ? 'repeated' : undefined });
    seen.add(name);
  }
  return { lines, unended };
}

export function formatTableList(names: readonly Bytes[]): Bytes {
  return names.map((name) => `${name}\n`).join('');
}

/** What an editor or a crash has done to the list, if that shows. */
function textProblemOf(content: Bytes): Bytes | undefined {
  const encoding = savedEncodingOf(content);
  if (encoding === 'utf-8-bom') return 'it starts with a byte order mark';
  if (encoding !== 'plain') return 'it is saved as UTF-16';
  if (content.includes('\r')) return 'it has CRLF line ends';
  return content.includes('\0') ? 'it holds NUL bytes' : undefined;
}

export function damagedList(directory: Bytes, problem: Bytes): RefstoreError {
  return new DamagedStackError(`${directory}/${TABLE_LIST}`, problem);
}

/** The names in a list that has no fault at all. */
export function parseTableList(directory: Bytes, content: Bytes): Bytes[] {
  const { lines, unended } = tokenizeTableList(content);
  const fault = lines.find((line) => line.fault !== undefined)?.fault;
  const problem =
    textProblemOf(content) ?? (unended === '' ? fault && LINE_PROBLEMS[fault] : 'its last line is not ended');
  if (problem !== undefined) throw damagedList(directory, problem);
  return lines.map(({ name }) => name);
}

/** The files that are named like tables, listed or not. */
export function tableFilesIn(directory: Bytes): Bytes[] {
  return fs
    .readDirectory(directory)
    .map(({ name }) => name)
    .filter((name) => name.endsWith('.ref'));
}

/** The name for a new table, without its extension. The random part keeps a name from being used twice. */
export function newTableStem({ minUpdateIndex, maxUpdateIndex }: UpdateIndexRange): Bytes {
  const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');
  return `0x${hex(minUpdateIndex, 12)}-0x${hex(maxUpdateIndex, 12)}-${hex(Math.floor(Math.random() * 2 ** 32), 8)}`;
}
