// `tables.list` names the tables of a stack, oldest first.
import type { Bytes } from '../io/bytes';
import { RefstoreError } from '../io/errors';
import * as fs from '../io/fs';
import { savedEncodingOf } from '../io/saved-text';
import type { UpdateIndexRange } from './table-writer';

export const TABLE_LIST = 'tables.list';

/** Room for some 380,000 tables. */
const MAX_LIST_SIZE = 16 * 1024 * 1024;
const UNSAFE_NAME = /[/\\\x00-\x1f]|^\.\.?$/;

/** A missing list reads as an empty one. */
export function readTableList(directory: Bytes): Bytes {
  return fs.readFile(`${directory}/${TABLE_LIST}`, MAX_LIST_SIZE) ?? '';
}

function problemWith(content: Bytes, names: readonly Bytes[]): Bytes | undefined {
  const encoding = savedEncodingOf(content);
  if (encoding === 'utf-8-bom') return 'it starts with a byte order mark';
  if (encoding !== 'plain') return 'it is saved as UTF-16';
  if (content.includes('\r')) return 'it has CRLF line ends';
  if (content.includes('\0')) return 'it holds NUL bytes';
  if (content !== '' && !content.endsWith('\n')) return 'its last line is not ended';
  if (names.some((name) => UNSAFE_NAME.test(name))) return 'a line is not the name of a file in its folder';
  return new Set(names).size < names.length ? 'it names a table twice' : undefined;
}

export function damagedList(directory: Bytes, problem: Bytes): RefstoreError {
  return new RefstoreError('DAMAGED_STORE', `corrupt reftable file '${directory}/${TABLE_LIST}': ${problem}`);
}

export function parseTableList(directory: Bytes, content: Bytes): Bytes[] {
  const names = content.split('\n').filter((name) => name !== '');
  const problem = problemWith(content, names);
  if (problem !== undefined) throw damagedList(directory, problem);
  return names;
}

/** The files that are named like tables, listed or not. */
export function tableFilesIn(directory: Bytes): Bytes[] {
  return fs
    .readDirectory(directory)
    .map(({ name }) => name)
    .filter((name) => name.endsWith('.ref'));
}

/** Without an extension. The random part keeps a name from being used twice. */
export function newTableStem({ minUpdateIndex, maxUpdateIndex }: UpdateIndexRange): Bytes {
  const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');
  return `0x${hex(minUpdateIndex, 12)}-0x${hex(maxUpdateIndex, 12)}-${hex(Math.floor(Math.random() * 2 ** 32), 8)}`;
}
