import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { REF_FORMATS } from '../formats';
import { storeDirectory } from '../formats/open-store';
import { filesAt } from '../os/file-moves';
import { configPath, configuredFormat } from '../migrate/config-switch';
import { makeDirectories, parentOf, removeIfEmpty, walkTree } from '../os/directories';
import * as fs from '../os/fs';
import { pathBelow } from '../os/paths';
import { LOCK_SUFFIX } from '../os/lock-file';
import { Pacer, nextTurn } from '../os/pacing';
import { copyInto } from '../refs/damage/file-change';
import { isRootRef } from '../refs/ref-name';
import { tryResolvePath } from '../repository/paths';
import type { Repository } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';
import { gitFilesOf } from '../verify/checks/worktree-links';
import type { Backup, ChangeRecord, EndRecord } from './backup';
import { digestOf, giveAccess, keyOf, readState } from './path-state';
import type { RepairWorkspace } from './workspace';

const LISTED_CONFLICTS = 10;

function storeEntries(): Bytes[] {
  return Object.values(REF_FORMATS).flatMap(({ topLevelNames }) => topLevelNames);
}

function digestOfStore(repository: Repository): string {
  return digestOf((sink) => {
    for (const { id } of listWorktrees(repository)) {
      const directory = storeDirectory(repository, id);
      const entries = fs.readNames(directory).filter((name) => storeEntries().includes(name) || isRootRef(name));
      const paths = entries.flatMap((name) => filesAt(`${directory}/${name}`));
      for (const path of paths.filter((file) => !file.endsWith(LOCK_SUFFIX)).sort()) {
        sink.write(`${id}${path.slice(directory.length)}\0${keyOf(readState(path))}\0`);
      }
    }
  });
}

/** Taking back a change of format would hide every later write, so then all of the store must stay as it is. */
export function endRecord(repository: Repository, formatBefore: Bytes): EndRecord {
  const format = configuredFormat(repository);
  return { kind: 'end', format, storeSha256: format === formatBefore ? undefined : digestOfStore(repository) };
}

/** A folder can give way to the file that was there only if the repair has made all that is in it. */
function hasLaterEntries(backup: Backup, folder: Bytes, known: ReadonlyMap<Bytes, unknown>): boolean {
  const isLater = ({ name }: fs.DirectoryEntry): boolean =>
    !known.has(`${folder}/${name}`) && !name.endsWith(LOCK_SUFFIX);
  return [...walkTree(backup.absolute(folder))].some(isLater);
}

/** The paths that hold, or held in between, something that the repair neither found nor left there. */
export function laterWrites(backup: Backup): Bytes[] {
  const known = new Map<Bytes, Set<string>>();
  const wasFile = new Set<Bytes>();
  const written = new Set<Bytes>();
  for (const { path, before, after } of backup.changes) {
    const states = known.get(path) ?? new Set([keyOf(before)]);
    if (!states.has(keyOf(before))) written.add(path);
    if (before.type === 'file') wasFile.add(path);
    known.set(path, states.add(keyOf(after)));
  }
  for (const [path, states] of known) {
    const state = readState(backup.absolute(path));
    const isCrowded = state.type === 'directory' && wasFile.has(path) && hasLaterEntries(backup, path, known);
    if (!states.has(keyOf(state)) || isCrowded) written.add(path);
  }
  return [...written];
}

function refuse(backup: Backup, what: Bytes): RefstoreError {
  return new RefstoreError('REJECTED', `cannot undo the repair without discarding a later write: ${what}`, {
    hint: `Nothing was changed. The files from before the repair are in '${backup.path}'.`,
  });
}

function requireNoLaterWrite(repository: Repository, backup: Backup, workspace: RepairWorkspace): void {
  const written = laterWrites(backup)
    .filter((path) => !workspace.holdsLock(backup.absolute(path)))
    .map((path) => `'${path}'`);
  if (written.length > 0) {
    const more = written.length > LISTED_CONFLICTS ? ' and more' : '';
    throw refuse(backup, `${written.slice(0, LISTED_CONFLICTS).join(', ')}${more} changed since`);
  }
  const { end } = backup;
  if (end === undefined || backup.isBeingUndone) return;
  if (end.format !== configuredFormat(repository)) throw refuse(backup, 'the refs were migrated since');
  if (end.storeSha256 !== undefined && end.storeSha256 !== digestOfStore(repository)) {
    throw refuse(backup, `refs were written in the format '${end.format}' since`);
  }
}

/** A journal is only a file in the repository, and must not steer writes out of it. */
function requireSoundBackup(repository: Repository, backup: Backup): void {
  const { commonDir, refStorage } = repository;
  const roots = [commonDir, refStorage.directory, repository.objectDir].map((root) =>
    backup.absolute(backup.relative(root)),
  );
  const linked = [
    configPath(repository),
    ...storeEntries().map((name) => tryResolvePath(`${refStorage.directory}/${name}`)),
  ];
  const gitFiles = gitFilesOf(repository);
  const isOurs = (path: Bytes): boolean =>
    linked.includes(path) || gitFiles.includes(path) || roots.some((root) => pathBelow(root, path));
  for (const { path, locks, before, copy } of backup.changes) {
    if (![path, ...locks].every((name) => isOurs(backup.absolute(name)))) {
      throw new RefstoreError('INVALID_INPUT', `the backup '${backup.path}' names '${path}', outside the repository`);
    }
    if (before.type === 'file' && keyOf(readState(`${backup.path}/${copy}`)) !== before.sha256) {
      throw new RefstoreError(
        'INVALID_INPUT',
        `'${backup.path}/${copy}', the copy of '${path}', is missing or damaged`,
      );
    }
  }
}

async function stageCopy(
  workspace: RepairWorkspace,
  backup: Backup,
  { before, copy }: ChangeRecord,
): Promise<Bytes | undefined> {
  if (before.type !== 'file') return undefined;
  const staged = await workspace.stage((sink) => copyInto(sink, `${backup.path}/${copy}`));
  giveAccess(staged, before.access);
  if (before.modified !== undefined) fs.setModified(staged, before.modified);
  return staged;
}

function restore(
  workspace: RepairWorkspace,
  path: Bytes,
  { before, after }: ChangeRecord,
  staged: Bytes | undefined,
): void {
  if (after.type === 'directory' || path.endsWith(LOCK_SUFFIX)) workspace.unlock(path);
  if (keyOf(readState(path)) !== keyOf(after)) return;
  if (after.type === 'directory') return void removeIfEmpty(path);
  if (before.type !== 'absent') makeDirectories(parentOf(path), workspace.sharing);
  if (staged !== undefined) return fs.rename(staged, path);
  fs.removeFile(path);
  if (before.type === 'symlink') fs.symlink(before.target, path);
  if (before.type !== 'directory') return;
  fs.makeDirectory(path);
  giveAccess(path, before.access);
}

/** Newest first, but stale locks last: they come back in the place of ours. */
function inUndoOrder(changes: readonly ChangeRecord[]): ChangeRecord[] {
  const isLock = ({ path }: ChangeRecord): number => Number(path.endsWith(LOCK_SUFFIX));
  return changes.toReversed().sort((a, b) => isLock(a) - isLock(b));
}

/** Prepares all that needs room on the disk, and returns the function that puts the files back. */
async function prepareRestoring(
  workspace: RepairWorkspace,
  backup: Backup,
  changes: readonly ChangeRecord[],
): Promise<() => Promise<void>> {
  const staged: (Bytes | undefined)[] = [];
  for (const change of changes) staged.push(await stageCopy(workspace, backup, change));
  await fs.syncPaths(staged.filter((path) => path !== undefined));
  return async () => {
    const pacer = new Pacer();
    for (const [index, change] of changes.entries()) {
      const path = backup.absolute(change.path);
      restore(workspace, path, change, staged[index]);
      // The old files must be back for good before the list or config that names them, and before the new ones go.
      if (change.before.type === 'file') fs.unlessMissing(() => fs.syncPath(parentOf(path)));
      if (pacer.isDue()) await nextTurn();
    }
    await fs.syncPaths([...new Set(changes.map(({ path }) => parentOf(backup.absolute(path))))].filter(fs.isDirectory));
  };
}

/** Takes back what a running repair has changed since its journal had `count` records. It still holds their locks. */
export async function rollBackRound(workspace: RepairWorkspace, backup: Backup, count: number): Promise<void> {
  const restoreAll = await prepareRestoring(workspace, backup, inUndoOrder(backup.changesSince(count)));
  await restoreAll();
  await backup.truncate(count, workspace.sharing);
}

/** Takes back the changes in the backup, newest first, and removes it. Returns their paths. */
export async function undoChanges(
  repository: Repository,
  workspace: RepairWorkspace,
  backup: Backup,
): Promise<Bytes[]> {
  requireSoundBackup(repository, backup);
  const changes = inUndoOrder(backup.changes);
  const restored = new Set(changes.map(({ path }) => path));
  // After an undo that was stopped, the stale locks may be back already.
  const isBack = (target: Bytes): boolean =>
    backup.isBeingUndone &&
    restored.has(target + LOCK_SUFFIX) &&
    fs.lstat(backup.absolute(target + LOCK_SUFFIX)) !== undefined;
  const targets = changes.flatMap(({ locks }) => locks).filter((target) => !isBack(target));
  await workspace.lock(targets.map((target) => backup.absolute(target)));
  requireNoLaterWrite(repository, backup, workspace);
  const restoreAll = await prepareRestoring(workspace, backup, changes);
  await backup.append([{ kind: 'undo' }], workspace.sharing);
  await restoreAll();
  backup.remove();
  return [...restored].sort();
}
