// A stack's list, rebuilt from its tables, and damaged tables, rebuilt from their sound blocks.
import type { Bytes } from '../../../base/bytes';
import { unlessObjectsFail } from '../../../base/errors';
import type { ObjectId } from '../../../base/object-id';
import { nextTurn, Pacer } from '../../../os/pacing';
import type { FileChange, Sink } from '../../../refs/damage/file-change';
import type { Loss, Remedy, Rescuer } from '../../../refs/damage/remedy';
import type { ScanContext } from '../../../refs/damage/salvager';
import { isValidRefName } from '../../../refs/ref-name';
import type { Repository } from '../../../repository/repository';
import { countOf } from '../../../text/quantities';
import { readSettings } from '../settings';
import type { LogRecord, RefRecord } from '../table/record';
import { type LostRange, SalvagedTable } from '../table/salvage';
import { newTableStem, TABLE_LIST } from '../table/table-list';
import { TableWriter } from '../table/table-writer';
import { listChange } from './new-table';
import { isAsListed, type StackSurvey } from './stack-survey';

/** More than a record and its block need besides the record's texts: ids, lengths, headers and a restart point. */
const RECORD_OVERHEAD = 160;

/** What can be saved of one damaged table. */
interface TableSalvage {
  readonly name: Bytes;
  /** Undefined if nothing of the table can be read. */
  readonly newName: Bytes | undefined;
  readonly lost: readonly LostRange[];
  /** The refs that could be read one by one from its damaged blocks. */
  readonly fragments: readonly RefRecord[];
}

function surveySalvage({ objects }: ScanContext, directory: Bytes, name: Bytes): TableSalvage {
  const table = new SalvagedTable(directory, name, objects.hash);
  try {
    const hasObject = (oid: ObjectId): boolean => unlessObjectsFail(() => objects.has(oid)) ?? true;
    const fragments = table.fragments({ isName: isValidRefName, hasObject });
    const isEmpty = fragments.length === 0 && table.refs().next().done && table.logs().next().done;
    return { name, newName: isEmpty ? undefined : `${newTableStem(table.header)}.ref`, lost: table.lost, fragments };
  } finally {
    table.close();
  }
}

function* describeSalvage({ name, lost, fragments }: TableSalvage): Generator<Bytes> {
  for (const { type, after, before } of lost) {
    const records = type === 'ref' ? 'refs' : 'reflog entries';
    const bounds = [after && `after '${after}'`, before && `before '${before}'`].filter(Boolean).join(' and ');
    yield `lost from ${name}: ${bounds === '' ? `all its ${records}` : `its ${records} ${bounds}`}`;
  }
  if (fragments.length > 0)
    yield `of those, ${countOf(fragments.length, 'ref')} of ${name} could be read one by one and kept`;
}

function lossOf({ type, after, before }: Partial<LostRange>, worktreeId: Bytes | undefined): Loss {
  return { worktreeId, after, before, uncoversOlder: type === 'ref', reflogs: type === 'log' ? 'newest' : undefined };
}

export function lossOfAll(worktreeId: Bytes | undefined): Loss[] {
  return [lossOf({ type: 'ref' }, worktreeId), lossOf({ type: 'log' }, worktreeId)];
}

/** Other writers, such as JGit, allow a log record to be larger than the table's block size. Git's layout does not. */
export function blockSizeFor(records: Iterable<LogRecord>, usualSize: number): number {
  let size = usualSize;
  for (const { refName, entry } of records) {
    const texts = entry === undefined ? 0 : entry.name.length + entry.email.length + entry.message.length;
    size = Math.max(size, refName.length + texts + RECORD_OVERHEAD);
  }
  return size;
}

function* interleaved(refs: Iterable<RefRecord>, fragments: readonly RefRecord[]): Generator<RefRecord> {
  let index = 0;
  for (const ref of refs) {
    while (index < fragments.length && fragments[index].name < ref.name) yield fragments[index++];
    yield ref;
  }
  yield* fragments.slice(index);
}

async function writeSalvaged(
  { config, hash }: Repository,
  directory: Bytes,
  { name, fragments }: TableSalvage,
  sink: Sink,
): Promise<void> {
  const table = new SalvagedTable(directory, name, hash);
  try {
    const { layout } = readSettings(config);
    const blockSize = blockSizeFor(table.logs(), Math.max(layout.blockSize, table.header.blockSize));
    const writer = new TableWriter((bytes) => sink.write(bytes), hash, { ...layout, blockSize }, table.header);
    const pacer = new Pacer();
    for (const ref of interleaved(table.refs(), fragments)) {
      writer.addRef(ref, ref.updateIndex);
      if (pacer.isDue()) await nextTurn();
    }
    for (const { refName, updateIndex, entry } of table.logs()) {
      writer.addLog(refName, updateIndex, entry);
      if (pacer.isDue()) await nextTurn();
    }
    writer.finish();
  } finally {
    table.close();
  }
}

/** The listed tables that are gone, and whose updates no other table holds. */
function lostTables({ missing, tables }: StackSurvey): Bytes[] {
  const isHeld = (index: number): boolean =>
    tables.some(({ range }) => range !== undefined && range.minUpdateIndex <= index && index <= range.maxUpdateIndex);
  return missing.filter((name) => !name.split('-', 2).every((digits) => isHeld(parseInt(digits, 16))));
}

export function planRebuild(
  stack: StackSurvey,
  worktreeId: Bytes | undefined,
  context: ScanContext,
  rescuer: Rescuer,
): Remedy {
  const { directory, tables, mayHaveDiverged } = stack;
  // Values can be kept only in a sound store. Until then, the tables that hold them stay.
  const superseded = mayHaveDiverged && !rescuer.canKeep ? [] : stack.superseded;
  const damaged = tables.filter(({ findings }) => findings.length > 0);
  const listLock = `${directory}/${TABLE_LIST}`;
  // Whoever compacts a table holds a lock on that table too.
  const removals = [...damaged, ...superseded].map(({ name }): FileChange => {
    const path = `${directory}/${name}`;
    return { kind: 'remove', path, locks: [listLock, path] };
  });
  const byRanges = "the tables' ranges of update indexes";
  if (damaged.length === 0 && isAsListed(stack)) {
    const evidence = mayHaveDiverged ? byRanges : 'the listed tables hold its updates';
    return { stage: 'storage', action: 'move it to the backup', evidence, changes: removals };
  }
  const salvages = damaged.map(({ name }) => surveySalvage(context, directory, name));
  const writes = salvages.flatMap((salvage): FileChange[] => {
    const fill = (sink: Sink): Promise<void> => writeSalvaged(context.repository, directory, salvage, sink);
    return salvage.newName ? [{ kind: 'write', path: `${directory}/${salvage.newName}`, locks: [listLock], fill }] : [];
  });
  const newNames = new Map(salvages.map(({ name, newName }) => [name, newName]));
  const names = tables.flatMap(({ name }) => (newNames.has(name) ? (newNames.get(name) ?? []) : name));
  const gone = lostTables(stack);
  const losses = salvages.flatMap(({ lost }) => lost).map((range) => lossOf(range, worktreeId));
  return {
    stage: 'storage',
    action: `${damaged.length > 0 ? 'save the sound blocks, and ' : ''}list ${countOf(names.length, 'table')}`,
    evidence: byRanges,
    notes: [
      ...salvages.flatMap((salvage) => [...describeSalvage(salvage)]),
      ...gone.map((name) => `lost with ${name}: all that it held, of any name; older values may show again`),
      ...superseded.map(({ name }) => `${name} adds nothing, and is moved to the backup`),
    ],
    changesUnlistedRefs: true,
    changes: [...writes, listChange(directory, names), ...removals],
    losses: gone.length > 0 ? [...losses, ...lossOfAll(worktreeId)] : losses,
  };
}
