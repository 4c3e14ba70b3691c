// A stack's list, rebuilt from its tables, and damaged tables, rebuilt from their sound blocks.
import type { Bytes } from '../../../base/bytes';
import type { ObjectId } from '../../../base/object-id';
import { Pacer, nextTurn } from '../../../os/pacing';
import type { FileChange, Sink } from '../../../refs/damage/file-change';
import { unlessObjectsFail } from '../../../refs/damage/object-failures';
import type { Loss, Remedy, Rescuer } from '../../../refs/damage/remedy';
import type { ScanContext } from '../../../refs/damage/salvager';
import { isValidRefName } from '../../../refs/ref-name';
import type { Repository } from '../../../repository/repository';
import { countOf } from '../../../text/quantities';
import { readSettings } from '../settings';
import type { LogRecord, RefRecord } from '../table/record';
import { type LostRange, SalvagedTable } from '../table/salvage';
import { newTableStem } from '../table/table-list';
import { TableWriter } from '../table/table-writer';
import { listChange } from './new-table';
import { type StackSurvey, isAsListed } from './stack-survey';

const EVERYTHING: readonly LostRange[] = [
  { type: 'ref', after: undefined, before: undefined },
  { type: 'log', after: undefined, before: undefined },
];

interface Salvage {
  /** Undefined if nothing of the table can be read. */
  readonly newName: Bytes | undefined;
  readonly lost: readonly LostRange[];
  readonly fragments: readonly RefRecord[];
}

function describeLost(table: Bytes, { type, after, before }: LostRange): Bytes {
  const bounds = [after && `after '${after}'`, before && `before '${before}'`].filter(Boolean).join(' and ');
  return `lost from ${table}: ${bounds === '' ? 'all its' : 'its'} ${type === 'ref' ? 'refs' : 'reflog entries'} ${bounds}`.trimEnd();
}

function surveySalvage({ objects }: ScanContext, directory: Bytes, name: Bytes): Salvage {
  const table = new SalvagedTable(directory, name, objects.hash);
  try {
    const hasObject = (oid: ObjectId): boolean => unlessObjectsFail(() => objects.has(oid)) ?? true;
    const fragments = table.fragments({ isName: isValidRefName, hasObject });
    const isEmpty = fragments.length === 0 && table.refs().next().done && table.logs().next().done;
    return { newName: isEmpty ? undefined : `${newTableStem(table.header)}.ref`, lost: table.lost, fragments };
  } finally {
    table.close();
  }
}

/** More than a record and its block need besides the record's texts: ids, lengths, headers and a restart point. */
const RECORD_OVERHEAD = 160;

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

/** Closes `table`. */
async function writeSalvaged(
  { config, hash }: Repository,
  table: SalvagedTable,
  { fragments }: Salvage,
  sink: Sink,
): Promise<void> {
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
  const { repository } = context;
  const { directory, tables, mayHaveDiverged } = stack;
  // Values can be kept only in a sound store. Until then, the tables that hold them stay.
  const mustWait = mayHaveDiverged && !rescuer.canKeep;
  const superseded = mustWait ? [] : stack.superseded;
  const damaged = tables.filter(({ findings }) => findings.length > 0);
  const salvages = new Map(damaged.map(({ name }) => [name, surveySalvage(context, directory, name)]));
  const names = tables.flatMap(({ name }) => (salvages.has(name) ? (salvages.get(name)!.newName ?? []) : name));
  const list = listChange(directory, names);
  const { locks } = list;
  const writes = [...salvages].flatMap(([name, salvage]): FileChange[] => {
    const { newName } = salvage;
    const fill = (sink: Sink): Promise<void> =>
      writeSalvaged(repository, new SalvagedTable(directory, name, repository.hash), salvage, sink);
    return newName === undefined ? [] : [{ kind: 'write', path: `${directory}/${newName}`, locks, fill }];
  });
  // A table's own lock is held by whoever compacts it.
  const removals = [...damaged, ...superseded].map(({ name }): FileChange => {
    const path = `${directory}/${name}`;
    return { kind: 'remove', path, locks: [...locks!, path] };
  });
  const gone = lostTables(stack);
  const lost = [...salvages].flatMap(([name, salvage]) => salvage.lost.map((range) => ({ name, range })));
  const ranges = [...lost.map(({ range }) => range), ...(gone.length > 0 ? EVERYTHING : [])];
  const keepsList = damaged.length === 0 && isAsListed(stack);
  const listing = `list ${countOf(names.length, 'table')}`;
  return {
    stage: 'storage',
    action: keepsList
      ? 'move it to the backup'
      : damaged.length > 0
        ? `save the sound blocks, and ${listing}`
        : listing,
    evidence:
      keepsList && !mayHaveDiverged ? 'the listed tables hold its updates' : "the tables' ranges of update indexes",
    notes: [
      ...lost.map(({ name, range }) => describeLost(name, range)),
      ...[...salvages].flatMap(([name, { fragments }]) =>
        fragments.length === 0
          ? []
          : `of those, ${countOf(fragments.length, 'ref')} of ${name} could be read one by one and kept`,
      ),
      ...gone.map((name) => `lost with ${name}: all that it held, of any name; older values may show again`),
      ...(keepsList ? [] : superseded.map(({ name }) => `${name} adds nothing, and is moved to the backup`)),
    ],
    changesUnlistedRefs: !keepsList,
    changes: [...writes, ...(keepsList ? [] : [list]), ...removals],
    losses: ranges.map(({ type, after, before }): Loss => {
      return {
        worktreeId,
        after,
        before,
        uncoversOlder: type === 'ref',
        reflogs: type === 'log' ? 'newest' : undefined,
      };
    }),
  };
}
