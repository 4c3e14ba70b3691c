// Works out which tables a stack should have, from its list and from the ranges of the tables in its folder.
import { type Bytes, trimEnd } from '../../../base/bytes';
import type { HashAlgorithm } from '../../../base/object-id';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { SavedLines } from '../../../text/saved-lines';
import { type TableFinding, checkTable } from '../table/check-table';
import { unlessDamaged } from '../table/errors';
import { SalvagedTable } from '../table/salvage';
import { Table } from '../table/table';
import { MAX_LIST_SIZE, TABLE_LIST, formatTableList, readTableList, tokenizeTableList } from '../table/table-list';
import type { UpdateIndexRange } from '../table/table-writer';

export interface SurveyedTable {
  readonly name: Bytes;
  readonly isListed: boolean;
  /** Undefined where neither the file nor its name tells. */
  readonly range: UpdateIndexRange | undefined;
  readonly findings: readonly TableFinding[];
  readonly hasOtherHash: boolean;
  readonly modified: number;
}

export interface StackSurvey {
  readonly directory: Bytes;
  readonly hasList: boolean;
  readonly listed: readonly Bytes[];
  /** What is wrong with the list as text; empty if nothing is. */
  readonly listFaults: Bytes;
  readonly missing: readonly Bytes[];
  /** What the list should name, oldest first. */
  readonly tables: readonly SurveyedTable[];
  /** Tables whose updates the others hold as well. */
  readonly superseded: readonly SurveyedTable[];
  /** Whether those may be from another copy of the repository, with updates that the others lack after all. */
  readonly mayHaveDiverged: boolean;
  /** Not listed yet by the writer that holds the list's lock. */
  readonly uncommitted: Bytes | undefined;
}

/** macOS keeps a file's attributes in one whose name starts with `._`. */
export const TABLE_NAME = /^(?!\._)[^/\\\x00-\x1f]{1,240}\.(?:ref|log)$/;
const USUAL_NAME = /^0x[0-9a-f]+-0x[0-9a-f]+-[0-9a-f]+\.ref$/;
const LIST_COPY = /^tables.*\.list(?!\.lock$)/;
const MAX_ATTEMPTS = 20;

function readListFile(path: Bytes): Bytes {
  return (fs.stat(path)?.isFile() && fs.readFile(path, MAX_LIST_SIZE)) || '';
}

function inGitForm(lines: SavedLines): Bytes {
  return formatTableList([...lines]);
}

function namesIn(list: Bytes): Bytes[] {
  return tokenizeTableList(list).lines.flatMap(({ name, fault }) => (fault === undefined ? name : []));
}

function surveyTable(directory: Bytes, name: Bytes, isListed: boolean, hash: HashAlgorithm): SurveyedTable {
  const findings = checkTable(directory, name, hash);
  const table = unlessDamaged(() => new Table(directory, name));
  const salvaged = table === undefined ? new SalvagedTable(directory, name, hash) : undefined;
  table?.close();
  salvaged?.close();
  const range = salvaged?.evidence === 'nothing' ? undefined : (table ?? salvaged)?.header;
  const modified = fs.stat(`${directory}/${name}`)?.mtimeMs ?? 0;
  return { name, isListed, range, findings, modified, hasOtherHash: table !== undefined && table.header.hash !== hash };
}

export function overlap(a: UpdateIndexRange, b: UpdateIndexRange): boolean {
  return a.minUpdateIndex <= b.maxUpdateIndex && b.minUpdateIndex <= a.maxUpdateIndex;
}

function covers(outer: UpdateIndexRange, inner: UpdateIndexRange): boolean {
  return outer.minUpdateIndex <= inner.minUpdateIndex && inner.maxUpdateIndex <= outer.maxUpdateIndex;
}

/** Sorts first the tables that deserve most to be listed. A wider table is the result of a compaction. Of two for one range, the earlier was never committed. */
function byPreference(a: SurveyedTable, b: SurveyedTable): number {
  const width = ({ range }: SurveyedTable): number => (range ? range.maxUpdateIndex - range.minUpdateIndex : 0);
  const isSound = ({ findings }: SurveyedTable): number => Number(findings.length === 0);
  const isListed = Number(b.isListed) - Number(a.isListed);
  const isOriginal = Number(USUAL_NAME.test(b.name)) - Number(USUAL_NAME.test(a.name));
  return isSound(b) - isSound(a) || width(b) - width(a) || isListed || isOriginal || b.modified - a.modified;
}

/** Every listed table that no sound one can stand in for, and the unlisted ones that hold updates the rest lacks. */
function chooseTables(found: readonly SurveyedTable[], trustsList: boolean): SurveyedTable[] {
  const chosen = found.filter(({ isListed, findings }) => trustsList && isListed && findings.length === 0);
  for (const table of found.filter((other) => !chosen.includes(other)).sort(byPreference)) {
    const { range, isListed, findings } = table;
    const rivals = range === undefined ? [] : chosen.filter((other) => other.range && overlap(other.range, range));
    const isCovered = rivals.some((rival) => covers(rival.range!, range!) && !(isListed && rival.isListed));
    const addsUpdates = rivals.length === 0 || (findings.length > 0 && !trustsList);
    if (!isCovered && (isListed || (range !== undefined && addsUpdates))) chosen.push(table);
  }
  const inListOrder = found.filter((table) => chosen.includes(table));
  if (inListOrder.some(({ range }) => range === undefined)) return inListOrder;
  return inListOrder.sort((a, b) => a.range!.maxUpdateIndex - b.range!.maxUpdateIndex);
}

/** Whether a sound table has merged the newest listed one with later updates, so that the list is an old one. */
function isListOutdated(found: readonly SurveyedTable[]): boolean {
  const newest = found.findLast(({ isListed }) => isListed)?.range;
  if (newest === undefined) return false;
  const goesFurther = (range: UpdateIndexRange): boolean =>
    covers(range, newest) && range.maxUpdateIndex > newest.maxUpdateIndex;
  return found.some(
    ({ isListed, range, findings }) => !isListed && findings.length === 0 && range && goesFurther(range),
  );
}

/** The tables that only a sync client's copy of the list names, if they compete with the listed ones. */
function tablesOfOtherList(
  directory: Bytes,
  present: ReadonlySet<Bytes>,
  found: readonly SurveyedTable[],
): SurveyedTable[] {
  const copies = [...present].filter((name) => LIST_COPY.test(name));
  const named = new Set(
    copies.flatMap((name) => namesIn(inGitForm(SavedLines.ofText(readListFile(`${directory}/${name}`))))),
  );
  const rivals = found.filter(({ name, isListed }) => !isListed && named.has(name));
  const competes = ({ range }: SurveyedTable): boolean =>
    found.some((other) => other.isListed && range && other.range && overlap(range, other.range));
  return rivals.some(competes) ? rivals : [];
}

/** A writer fills the lock with the new list, gives its table the final name, and only then commits the list. */
function uncommittedTable(directory: Bytes, listed: readonly Bytes[]): Bytes | undefined {
  const path = `${directory}/${TABLE_LIST}${LOCK_SUFFIX}`;
  const added = namesIn(readListFile(path)).filter((name) => !listed.includes(name));
  return added.length === 1 && listed.length > 0 && TABLE_NAME.test(added[0]) ? added[0] : undefined;
}

function surveyOnce(directory: Bytes, list: Bytes, hash: HashAlgorithm): StackSurvey {
  const isFile = (name: Bytes): boolean => fs.stat(`${directory}/${name}`)?.isFile() ?? false;
  const present = new Set(fs.readNames(directory).filter((name) => name !== TABLE_LIST && isFile(name)));
  const lines = SavedLines.ofText(list);
  const names = namesIn(inGitForm(lines)).map((name) => (present.has(name) ? name : trimEnd(name)));
  const listed = [...new Set(names)].filter((name) => present.has(name) || TABLE_NAME.test(name));
  const isPlain = list === formatTableList(listed);
  const uncommitted = uncommittedTable(directory, listed);
  const isListed = new Set(listed);
  const unlisted = [...present].filter((name) => TABLE_NAME.test(name) && !isListed.has(name) && name !== uncommitted);
  const found = [...listed.filter((name) => present.has(name)), ...unlisted.sort()].map((name) =>
    surveyTable(directory, name, isListed.has(name), hash),
  );
  const missing = listed.filter((name) => !present.has(name));
  const isWhole = listed.length > 0 && missing.length === 0 && isPlain;
  const rivals = tablesOfOtherList(directory, present, found);
  const candidates = isWhole ? found.filter((table) => !rivals.includes(table)) : found;
  const isOld = isListOutdated(candidates);
  const tables = chooseTables(candidates, isWhole && !isOld);
  return {
    directory,
    hasList: isFile(TABLE_LIST),
    listed,
    listFaults: isPlain ? '' : lines.describeFaults() || 'lines that name no table, or one twice',
    missing,
    tables,
    superseded: found.filter((table) => !tables.includes(table)),
    mayHaveDiverged: isOld || rivals.length > 0,
    uncommitted,
  };
}

/** Starts again when a writer replaces the list meanwhile, unless all was well. */
export function surveyStack(directory: Bytes, hash: HashAlgorithm): StackSurvey {
  for (let attempt = 1; ; attempt++) {
    const list = readTableList(directory);
    const once = (): StackSurvey => surveyOnce(directory, list, hash);
    if (attempt === MAX_ATTEMPTS) return once();
    const survey = fs.unlessMissing(once);
    if (survey !== undefined && (isAsListed(survey) || readTableList(directory) === list)) return survey;
  }
}

/** Whether the list is right, whatever is in the tables. */
export function isAsListed({ listed, listFaults, tables }: StackSurvey): boolean {
  return listFaults === '' && listed.length === tables.length && tables.every(({ name }, at) => name === listed[at]);
}

export function hasSoundTables({ tables }: StackSurvey): boolean {
  return tables.every(({ findings }) => findings.length === 0);
}
