import type { Bytes } from '../../../base/bytes';
import { walkTree } from '../../../os/directories';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { copyInto, type FileChange, removal, type Sink, treeRemoval, writing } from '../../../refs/damage/file-change';
import type { Problem } from '../../../refs/damage/finding';
import { type RefEdit, refstoreCommand, type Remedy, type Undecided } from '../../../refs/damage/remedy';
import type {
  GitMigrationFolder,
  ScanContext,
  SetAsideReflog,
  StorageDamage,
  StoreLocation,
  StoreSalvager,
  StoreScan,
  TransientFile,
} from '../../../refs/damage/salvager';
import { differingRefs, newestEntry, type TolerantReader } from '../../../refs/damage/tolerant-reader';
import type { DirectRef, StoredRef } from '../../../refs/ref';
import { foldersOf, hasRootSyntax, HEAD, isValidRefName } from '../../../refs/ref-name';
import { HEAD_STUB, stubsIn } from '../../../refs/stubs';
import { qualifiedName } from '../../../refs/worktree-names';
import { PACKED_REFS } from '../../packed/packed-format';
import { checkSalvagedPackedRefs, packedRefsChange } from '../../packed/salvage/rewrite';
import { formatLooseRef } from '../loose-ref';
import { walkRefTree } from '../ref-tree';
import { formatReflogLine } from '../reflog-line';
import { isReflog, reflogPath } from '../reflog-reader';
import { FilesReader, RENAMED_REFLOG } from './files-reader';
import { checkLostPackedRefs } from './lost-packed-refs';
import { describeReflogDamage } from './reflog-file';

const PACKED_REFS_LOCKS = [`${PACKED_REFS}.lock`, `${PACKED_REFS}.new`];

function describeStranded(name: Bytes): Pick<Problem, 'id' | 'message'> {
  const unread = 'which git does not read in a reftable repository';
  if (name.startsWith('logs/')) return { id: 'strandedReflog', message: `is a reflog file, ${unread}` };
  return { id: 'strandedRef', message: `is ${name === PACKED_REFS ? 'a file of refs' : 'a loose ref'}, ${unread}` };
}

/** One folder, read as loose refs, `packed-refs` and reflog files. */
class FilesScan implements StoreScan {
  readonly keepsFilePerRef = true;
  readonly promisesPeeledValues = true;
  private readonly directory: Bytes;
  private readonly worktreeId: Bytes | undefined;
  private opened: FilesReader | undefined;

  constructor(
    location: StoreLocation,
    private readonly context: ScanContext,
  ) {
    this.directory = location.directory;
    this.worktreeId = location.worktreeId;
  }

  get reader(): FilesReader {
    return (this.opened ??= new FilesReader(this.directory, this.context.objects));
  }

  get isPresent(): boolean {
    return this.reader.loose.some(({ name, kind }) => name === HEAD && kind !== 'broken');
  }

  get isComplete(): boolean {
    return this.reader.locks.length === 0 && !fs.readNames(this.directory).some((name) => name.endsWith(LOCK_SUFFIX));
  }

  fileNames(): Bytes[] {
    const { reader } = this;
    return [
      ...reader.loose.map(({ name }) => name),
      ...reader.reflogNames().map((name) => `logs/${name}`),
      ...(reader.packed.size === undefined ? [] : [PACKED_REFS]),
    ];
  }

  /** Git appends to a reflog, but replaces every other file. This reads no file, since some may be unreadable. */
  writtenNames(): Bytes[] {
    const names: Bytes[] = [];
    const enters = (folder: Bytes): boolean => {
      const isOurs = /^(?:logs\/$|(?:logs\/)?refs\/)/.test(folder);
      if (isOurs) names.push(folder.slice(0, -1));
      return isOurs;
    };
    for (const top of ['refs/', 'logs/']) {
      for (const { name } of walkRefTree(this.directory, top, { followsLinks: true, enters, onUnreadable() {} })) {
        if ((name === `logs/${HEAD}` || name.startsWith('logs/refs/')) && isValidRefName(name)) names.push(name);
      }
    }
    return names;
  }

  setAsideReflog(): SetAsideReflog | undefined {
    const path = reflogPath(this.directory, RENAMED_REFLOG);
    return isReflog(path) ? { path, entries: [...this.reader.reflog(RENAMED_REFLOG)].reverse() } : undefined;
  }

  transientFiles(): TransientFile[] {
    const isLock = (name: Bytes): boolean =>
      PACKED_REFS_LOCKS.includes(name) ||
      (name.endsWith(LOCK_SUFFIX) && hasRootSyntax(name.slice(0, -LOCK_SUFFIX.length)));
    const names = [...fs.readNames(this.directory).filter(isLock), ...this.reader.locks];
    return names.map((name) => ({ name, blocksWriters: true, ref: name.slice(0, -LOCK_SUFFIX.length) }));
  }

  foreignNames(): Bytes[] {
    return [...this.reader.foreign.keys()];
  }

  *damage(): Generator<StorageDamage> {
    const { reader, context } = this;
    if (this.worktreeId === undefined) {
      yield* this.checkRefsFolder();
      yield* checkLostPackedRefs(reader, context);
      yield* checkSalvagedPackedRefs(reader.packed, reader, context.objects);
    }
    for (const [name, content] of reader.faults) {
      if (content.kind !== 'resaved') continue;
      const { ref, faults, isUnended } = content;
      // Git's own check names the harmless forms, which it reads all the same.
      const id = content.isReadByGit ? (isUnended ? 'refMissingNewline' : 'trailingRefContent') : 'badTextForm';
      const subject = qualifiedName(name, this.worktreeId);
      yield { problems: [{ id, subject, message: `has ${faults}` }], cause: { kind: 'resaved-ref', ref, isUnended } };
    }
    for (const name of reader.reflogNames()) {
      const faults = reader.faultsOfReflog(name);
      if (faults === undefined) continue;
      const file = {
        worktreeId: this.worktreeId,
        name,
        path: reflogPath(this.directory, name),
        locks: this.locksOf(name),
      };
      yield describeReflogDamage(file, faults, context);
    }
    yield* this.checkForeignFiles();
    yield* this.checkSuspectedCopies();
  }

  *traces(): Generator<StorageDamage> {
    // A HEAD without a value is a damaged stub.
    const names = this.fileNames().filter((name) => name !== HEAD || this.isPresent);
    if (names.length > 0) {
      const problems = names.map((name) => ({
        ...describeStranded(name),
        subject: this.context.shown(this.pathOf(name)),
      }));
      const changes = [
        ...names.map((name) =>
          name === HEAD ? writing(this.pathOf(name), HEAD_STUB.content) : removal(this.pathOf(name)),
        ),
        ...treeRemoval(this.pathOf('refs'), 'directory').slice(0, -1),
        ...treeRemoval(this.pathOf('logs'), 'directory'),
      ];
      yield { problems, cause: { kind: 'stranded-refs', reader: this.reader, cleanup: { changes } } };
    }
    yield* this.checkForeignFiles();
  }

  wasBeingReplaced({ directory, staged, moved, builtAt, lacksRefs }: GitMigrationFolder): boolean {
    const isMoved = staged.fileNames().length === 0;
    const { reader: built, isComplete } = isMoved ? moved : staged;
    if (built === undefined || !isComplete) return false;
    // A HEAD that is there but damaged is not the migration's doing.
    const hasHead = this.reader.loose.some(({ name }) => name === HEAD);
    if (isMoved) return !hasHead && fs.lstat(`${directory}/${PACKED_REFS}`) === undefined;
    if (this.hasWritesAfter(builtAt, built)) return false;
    return !hasHead || fs.lstat(this.pathOf('refs')) === undefined || lacksRefs();
  }

  fileOf(name: Bytes, stored: StoredRef | undefined): Bytes {
    return this.pathOf(stored !== undefined && this.reader.isPacked(stored) ? PACKED_REFS : name);
  }

  reflogFileOf(name: Bytes): Bytes {
    return reflogPath(this.directory, name);
  }

  describeBroken(name: Bytes): Bytes {
    const content = this.reader.faults.get(name);
    return content?.kind === 'valueless' ? content.fault : 'holds no value';
  }

  isBeingWritten(name: Bytes): boolean {
    const lock = this.pathOf(name + LOCK_SUFFIX);
    const isLocked = fs.lstat(lock) !== undefined && !this.context.holdsLock(lock);
    // A file that the scan did not see has been written since.
    return isLocked || fs.lstat(this.pathOf(name))?.isDirectory() === false;
  }

  obstacleTo(name: Bytes): Bytes | undefined {
    const below = fs.isDirectory(this.pathOf(name)) ? [...walkTree(this.pathOf(name))] : [];
    const file = below.find((entry) => entry.kind !== 'directory' && !entry.name.endsWith(LOCK_SUFFIX));
    return file ? `${name}/${file.name}` : foldersOf(name).find((folder) => fs.stat(this.pathOf(folder))?.isFile());
  }

  changesFor(edits: readonly RefEdit[]): FileChange[] {
    const ownFiles = edits.flatMap(({ name, value, reflog, entries = [] }) => {
      const locks = this.locksOf(name);
      const changes: FileChange[] = [];
      const log = reflogPath(this.directory, name);
      const fill = (sink: Sink): void => {
        if (reflog === undefined && isReflog(log)) copyInto(sink, log);
        if (reflog !== 'deleted') for (const entry of reflog ?? []) sink.write(formatReflogLine(entry));
        for (const entry of entries) sink.write(formatReflogLine(entry));
      };
      if (value === 'deleted') changes.push({ kind: 'remove', path: this.pathOf(name), locks });
      else if (value !== undefined) changes.push(writing(this.pathOf(name), formatLooseRef(value), locks));
      if (entries.length > 0 || Array.isArray(reflog)) changes.push({ kind: 'write', path: log, locks, fill });
      else if (reflog === 'deleted') changes.push({ kind: 'remove', path: log, locks });
      return changes;
    });
    // The packed values go first, or removing a loose ref would bring one back.
    return [...this.packedDeletions(edits), ...ownFiles];
  }

  planAdding(added: () => Iterable<DirectRef>): FileChange[] {
    return [packedRefsChange(this.reader.packed, this.context.objects, { added })];
  }

  planPeeling(): Pick<Remedy, 'changes'> {
    return { changes: [packedRefsChange(this.reader.packed, this.context.objects)] };
  }

  /** HEAD sorts first, and without it the state is plainly that of a stopped migration. */
  planRemoval(): FileChange[] {
    const files = this.fileNames().map((name) => removal(this.pathOf(name)));
    if (stubsIn(this.directory).includes('refs/heads')) return files;
    return [...files, ...treeRemoval(this.pathOf('refs')), ...treeRemoval(this.pathOf('logs'), 'directory')];
  }

  close(): void {
    this.opened?.close();
  }

  private pathOf(name: Bytes): Bytes {
    return `${this.directory}/${name}`;
  }

  /** The lock on `packed-refs` keeps the ref from being packed or deleted meanwhile. */
  private locksOf(name: Bytes): Bytes[] {
    return [`${this.context.repository.refStorage.directory}/${PACKED_REFS}`, this.pathOf(name)];
  }

  private packedDeletions(edits: readonly RefEdit[]): FileChange[] {
    const { packed } = this.reader;
    const deleted = new Set(edits.flatMap(({ name, value }) => (value === 'deleted' ? name : [])));
    for (const { name } of deleted.size > 0 && packed.isSound ? packed.records() : []) {
      if (deleted.has(name)) return [packedRefsChange(packed, this.context.objects, { deleted })];
    }
    return [];
  }

  private *checkRefsFolder(): Generator<StorageDamage> {
    const path = this.pathOf('refs');
    if (fs.isDirectory(path)) return;
    const losses = [{ uncoversOlder: true }];
    const plan = (): Remedy | Undecided => {
      if (fs.lstat(path)?.isSymbolicLink())
        return { advice: 'it is a symlink that leads nowhere; mend or remove that' };
      const folders = ['heads', 'tags'].map((name): FileChange => ({ kind: 'folder', path: `${path}/${name}` }));
      return { stage: 'layout', action: 'create it', changes: [removal(path), ...folders], losses };
    };
    const problem: Problem = { id: 'missingRefsDirectory', subject: this.context.shown(path), message: 'is missing' };
    yield { problems: [problem], cause: { kind: 'damaged-file', plan }, losses };
  }

  private *checkForeignFiles(): Generator<StorageDamage> {
    for (const [name, oid] of this.reader.foreign) {
      const message = `is ${oid === undefined ? 'a file' : 'the copy of a ref'} that git did not put there`;
      const subject = qualifiedName(name, this.worktreeId);
      yield { problems: [{ id: 'foreignFile', subject, message }], cause: { kind: 'foreign-file', name, oid } };
    }
  }

  private *checkSuspectedCopies(): Generator<StorageDamage> {
    const { reader, context } = this;
    for (const ref of reader.loose) {
      if (ref.kind !== 'direct' || !reader.looksLikeCopy(ref.name)) continue;
      const subject = qualifiedName(ref.name, this.worktreeId);
      const advice = 'git reads it as a ref, so it stays; if it is a copy and has nothing that you need, delete it';
      const cure = refstoreCommand(context.repository, 'update-ref', '-d', subject, ref.oid);
      const problem: Problem = { id: 'suspectedCopy', subject, message: "is named like a sync client's copy of a ref" };
      yield { problems: [problem], cause: { kind: 'undecidable', advice, cure } };
    }
  }

  /** Whether a ref or reflog differs from the one in `other`, and its file was written after `time`. */
  private hasWritesAfter(time: number, other: TolerantReader): boolean {
    const { reader } = this;
    const isLater = (path: Bytes): boolean => (fs.lstat(path)?.mtimeMs ?? 0) > time;
    for (const [ref] of differingRefs(reader, other)) {
      if (ref.kind !== 'broken' && isLater(this.fileOf(ref.name, ref))) return true;
    }
    const hasMoved = (name: Bytes): boolean => newestEntry(reader, name)?.newOid !== newestEntry(other, name)?.newOid;
    return reader.reflogNames().some((name) => isLater(reflogPath(this.directory, name)) && hasMoved(name));
  }
}

export const FILES_SALVAGER: StoreSalvager = { scan: (location, context) => new FilesScan(location, context) };
