import type { Bytes } from '../../../base/bytes';
import type { HashAlgorithm } from '../../../base/object-id';
import { baseNameOf, parentOf } from '../../../os/directories';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { type FileChange, removal, treeRemoval, writing } from '../../../refs/damage/file-change';
import type { Problem } from '../../../refs/damage/finding';
import { gitCommand, type RefEdit, type Remedy, type Rescuer, type Undecided } from '../../../refs/damage/remedy';
import type {
  GitMigrationFolder,
  NamedObject,
  ScanContext,
  StorageDamage,
  StoreLocation,
  StoreSalvager,
  StoreScan,
  TransientFile,
} from '../../../refs/damage/salvager';
import { differingRefs, type TolerantReader } from '../../../refs/damage/tolerant-reader';
import type { DirectRef } from '../../../refs/ref';
import { HEAD } from '../../../refs/ref-name';
import { stubsIn } from '../../../refs/stubs';
import { qualifiedName } from '../../../refs/worktree-names';
import { shortenReflogMessage } from '../reflog-limits';
import { readSettings } from '../settings';
import { LogRecordCursor } from '../table/log-record-cursor';
import type { LogRecord } from '../table/record';
import { SalvagedTable } from '../table/salvage';
import { STACK_FOLDER, TABLE_LIST } from '../table/table-list';
import { planNewTable, planTableOfRefs } from './new-table';
import { blockSizeFor, lossOfAll, planRebuild } from './rebuild';
import { StackReader } from './stack-reader';
import {
  hasSoundTables,
  isAsListed,
  overlap,
  type StackSurvey,
  type SurveyedTable,
  surveyStack,
  TABLE_NAME,
} from './stack-survey';

const TRANSIENT_FILE = /\.lock$|\.temp\.\w{6}$/;

function* listProblems(stack: StackSurvey, shown: (name: Bytes) => Bytes): Generator<Problem> {
  const { listed, listFaults, missing, tables, superseded } = stack;
  const subject = shown(TABLE_LIST);
  if (listed.length === 0 && tables.length > 0) {
    const state = !stack.hasList ? 'is missing' : listFaults === '' ? 'is empty' : `has ${listFaults} and no name`;
    return yield { id: 'lostTableList', subject, message: `${state}, although there are tables` };
  }
  if (listFaults !== '') yield { id: 'badTableList', subject, message: `has ${listFaults}` };
  for (const name of missing) yield { id: 'missingTable', subject: shown(name), message: 'is listed but not there' };
  for (const { name } of tables.filter(({ isListed }) => !isListed)) {
    yield { id: 'unlistedTable', subject: shown(name), message: 'holds updates that no listed table has' };
  }
  for (const { name } of superseded.filter(({ isListed }) => !isListed)) {
    yield { id: 'orphanedTable', subject: shown(name), message: `is not in ${TABLE_LIST}` };
  }
  const order = tables.filter(({ isListed }) => isListed).map(({ name }) => listed.indexOf(name));
  if (order.some((position, index) => index > 0 && position < order[index - 1])) {
    yield { id: 'badTableOrder', subject, message: 'does not name the tables in the order of their update indexes' };
  }
}

function* checkOverlaps({ tables }: StackSurvey, shown: (name: Bytes) => Bytes): Generator<StorageDamage> {
  for (const [index, { name, range }] of tables.entries()) {
    const below = tables[index - 1];
    if (range === undefined || below?.range === undefined || !overlap(below.range, range)) continue;
    yield {
      problems: [
        { id: 'overlappingTables', subject: shown(name), message: `shares update indexes with ${below.name}` },
      ],
      cause: { kind: 'undecidable', advice: "git reads the later table first; 'refstore refs optimize' merges them" },
    };
  }
}

/** One folder, read as a stack of tables. */
class StackScan implements StoreScan {
  readonly keepsFilePerRef = false;
  readonly promisesPeeledValues = false;
  /** The `reftable` folder. */
  private readonly directory: Bytes;
  private surveyed: StackSurvey | undefined;
  private opened: StackReader | undefined;

  constructor(
    private readonly location: StoreLocation,
    private readonly context: ScanContext,
  ) {
    this.directory = `${location.directory}/${STACK_FOLDER}`;
  }

  get reader(): StackReader | undefined {
    if (this.opened === undefined && hasSoundTables(this.stack)) this.opened = this.read(this.stack.tables);
    return this.opened;
  }

  get isPresent(): boolean {
    return this.stack.tables.length > 0;
  }

  get isComplete(): boolean {
    return this.isPresent && isAsListed(this.stack);
  }

  fileNames(): Bytes[] {
    return fs.isDirectory(this.directory) ? [STACK_FOLDER] : [];
  }

  writtenNames(): Bytes[] {
    return this.fileNames();
  }

  setAsideReflog(): undefined {
    return undefined;
  }

  transientFiles(): TransientFile[] {
    const names = fs.readNames(this.directory).filter((name) => TRANSIENT_FILE.test(name));
    return names.map((name) => {
      const table = name === TABLE_LIST + LOCK_SUFFIX ? this.stack.uncommitted : undefined;
      const companion = table && `${this.directory}/${table}`;
      return { name: `${STACK_FOLDER}/${name}`, blocksWriters: name.endsWith(LOCK_SUFFIX), companion };
    });
  }

  foreignNames(): Bytes[] {
    return fs.readNames(this.directory).flatMap((name) => (name.startsWith('.') ? `${STACK_FOLDER}/${name}` : []));
  }

  *damage(): Generator<StorageDamage> {
    const { stack, context } = this;
    if (!fs.isDirectory(this.directory)) return yield this.lostStack();
    const shown = (name: Bytes): Bytes => context.shown(`${this.directory}/${name}`);
    const problems = [...listProblems(stack, shown)];
    for (const { name, findings } of stack.tables) {
      for (const { id, message } of findings) problems.push({ id, subject: shown(name), message });
    }
    if (problems.length === 0) {
      yield* checkOverlaps(stack, shown);
      return yield* this.checkEntrySizes();
    }
    if (stack.tables.some((table) => table.hasOtherHash)) {
      const advice =
        'check extensions.objectFormat in the config file, and whether the table is from another repository';
      return yield { problems, cause: { kind: 'undecidable', advice } };
    }
    const plan = (rescuer: Rescuer): Remedy => planRebuild(stack, this.location.worktreeId, context, rescuer);
    yield { problems, cause: { kind: 'damaged-file', plan } };
  }

  *traces(): Generator<StorageDamage> {
    const { reader, context } = this;
    if (reader === undefined) return yield* this.damage();
    const { directory } = this.location;
    // The stub HEAD is never removed, only written over, so that the repository is never without a HEAD.
    const stubs = stubsIn(directory).filter((name) => name !== HEAD);
    const problems = [...this.fileNames(), ...stubs].map((name): Problem => ({
      id: 'strandedReftable',
      subject: context.shown(`${directory}/${name}`),
      message: 'belongs to the reftable format, which this repository does not use',
    }));
    if (problems.length === 0) return;
    const preparations = stubs.map((name) => removal(`${directory}/${name}`));
    const cleanup = { preparations, changes: treeRemoval(this.directory) };
    yield { problems, cause: { kind: 'stranded-refs', reader, cleanup } };
  }

  wasBeingReplaced({ directory, staged, moved, builtAt }: GitMigrationFolder): boolean {
    const { hasList, missing } = this.stack;
    if ((hasList && missing.length === 0) || fs.lstat(`${directory}/${STACK_FOLDER}`) !== undefined) return false;
    const hasHead = fs.lstat(`${directory}/${HEAD}`) !== undefined || moved.isPresent;
    return hasHead && staged.isComplete && staged.reader !== undefined && !this.hasWritesAfter(builtAt, staged.reader);
  }

  fileOf(): undefined {
    return undefined;
  }

  reflogFileOf(): undefined {
    return undefined;
  }

  describeBroken(): Bytes {
    return 'holds no value';
  }

  isBeingWritten(): boolean {
    return false;
  }

  obstacleTo(): undefined {
    return undefined;
  }

  changesFor(edits: readonly RefEdit[]): FileChange[] {
    return planNewTable(this.directory, this.reader!.snapshot, edits, this.context);
  }

  planAdding(refs: () => Iterable<DirectRef>): FileChange[] {
    return planTableOfRefs(this.directory, this.reader!.snapshot, refs, this.context);
  }

  planPeeling(ref: DirectRef): Pick<Remedy, 'edits'> {
    return { edits: [{ worktreeId: this.location.worktreeId, name: ref.name, value: ref }] };
  }

  planRemoval(): FileChange[] {
    const { directory } = this.location;
    return [...treeRemoval(this.directory), ...stubsIn(directory).map((name) => removal(`${directory}/${name}`))];
  }

  close(): void {
    this.opened?.close();
  }

  private get stack(): StackSurvey {
    return (this.surveyed ??= surveyStack(this.directory, this.context.repository.hash));
  }

  /** Git cannot write a ref until there is a folder for the tables. */
  private lostStack(): StorageDamage {
    const path = `${this.directory}/${TABLE_LIST}`;
    const plan = (): Remedy | Undecided => {
      if (fs.lstat(this.directory) !== undefined)
        return { advice: `'${this.context.shown(this.directory)}' leads to no folder; mend or remove that` };
      const losses = lossOfAll(this.location.worktreeId);
      return { stage: 'layout', action: 'start an empty list', changes: [writing(path, '')], losses };
    };
    const message = 'is missing, and so are all tables';
    return {
      problems: [{ id: 'lostTableList', subject: this.context.shown(path), message }],
      cause: { kind: 'damaged-file', plan },
    };
  }

  /** Git reads an entry that is larger than its blocks, but every compaction that has to copy it fails. */
  private *checkEntrySizes(): Generator<StorageDamage> {
    const { repository } = this.context;
    const limits = { blockSize: readSettings(repository.config).layout.blockSize, hash: repository.hash };
    const logs = new LogRecordCursor(this.reader!.snapshot.tables);
    const oversized: LogRecord[] = [];
    for (let record = logs.next(); record !== undefined; record = logs.next()) {
      const { refName, entry } = record;
      if (entry && shortenReflogMessage(refName, entry, limits) !== entry.message) oversized.push(record);
    }
    if (oversized.length === 0) return;
    const size = 2 ** Math.ceil(Math.log2(blockSizeFor(oversized, limits.blockSize)));
    const subject = qualifiedName(oversized[0].refName, this.location.worktreeId);
    const message = `has a reflog entry that does not fit a block of ${limits.blockSize} bytes`;
    const advice = "another program wrote it; git fails with 'entry too large' until its blocks are larger";
    const cure = gitCommand(repository, 'config', 'reftable.blockSize', `${size}`);
    yield {
      problems: [{ id: 'oversizedReflogEntry', subject, message }],
      cause: { kind: 'undecidable', advice, cure },
    };
  }

  private read(tables: readonly SurveyedTable[]): StackReader {
    const names = tables.map(({ name }) => name);
    return new StackReader(this.directory, names, this.context.repository.hash);
  }

  /** Whether a table that was written after `time` is damaged, or sets or deletes a ref differently from `other`. */
  private hasWritesAfter(time: number, other: TolerantReader): boolean {
    const later = this.stack.tables.filter((table) => table.modified > time);
    if (later.some(({ findings }) => findings.length > 0)) return true;
    const reader = this.read(later);
    try {
      const [difference] = differingRefs(reader, other);
      return difference !== undefined || reader.hasTombstoneFor(other);
    } finally {
      reader.close();
    }
  }
}

function* objectsInTable(path: Bytes, hash: HashAlgorithm): Generator<NamedObject> {
  const table = new SalvagedTable(parentOf(path), baseNameOf(path), hash);
  try {
    for (const ref of table.refs())
      if (ref.kind === 'direct') yield { name: ref.name, oid: ref.oid, isReflogEntry: false };
    for (const { refName: name, entry } of table.logs())
      if (entry) yield { name, oid: entry.newOid, isReflogEntry: true };
  } finally {
    table.close();
  }
}

export const REFTABLE_SALVAGER: StoreSalvager = {
  scan: (location, context) => new StackScan(location, context),
  namedObjects(path, hash) {
    const isTable = baseNameOf(parentOf(path)) === STACK_FOLDER && TABLE_NAME.test(baseNameOf(path));
    return isTable ? objectsInTable(path, hash) : undefined;
  },
};
