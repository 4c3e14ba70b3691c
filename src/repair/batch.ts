import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { makeDirectories, parentOf, removeIfEmpty } from '../os/directories';
import * as fs from '../os/fs';
import { Pacer, nextTurn } from '../os/pacing';
import { type FileChange, treeRemoval } from '../refs/damage/file-change';
import type { Loss } from '../refs/damage/remedy';
import type { Backup, ChangeRecord } from './backup';
import { ABSENT_PATH, type PathState, giveAccess, readState } from './path-state';
import type { RepairWorkspace } from './workspace';

interface PreparedChange {
  readonly change: FileChange;
  readonly record: ChangeRecord;
  /** The file as it was copied. */
  readonly seenAs: fs.FileStats | undefined;
  readonly staged: Bytes | undefined;
}

function isUnchanged(a: fs.FileStats | undefined, b: fs.FileStats | undefined): boolean {
  return (a && fs.fingerprint(a)) === (b && fs.fingerprint(b));
}

/**
 * Makes a list of changes, in order. All that needs room on the disk comes first: the new files, the copies
 * and the journal. Then each change is one rename or removal, so a kill leaves every file old or new.
 */
export class Batch {
  private readonly prepared: PreparedChange[] = [];
  /** What the changes so far will leave. */
  private readonly coming = new Map<Bytes, PathState>();
  private readonly changedFolders = new Set<Bytes>();
  private hasUnsyncedWrites = false;
  private hasUnsyncedNewFiles = false;

  constructor(
    private readonly workspace: RepairWorkspace,
    private readonly backup: Backup,
  ) {}

  /** Changes nothing but the workspace and the backup. */
  async prepare(changes: readonly FileChange[], losses: readonly Loss[]): Promise<void> {
    const pacer = new Pacer();
    for (const change of changes) {
      await this.add(change);
      if (pacer.isDue()) await nextTurn();
    }
    await fs.syncPaths(this.prepared.flatMap(({ staged }) => staged ?? []));
    const lossRecords = losses.map((loss) => ({ ...loss, kind: 'loss' as const }));
    await this.backup.append([...lossRecords, ...this.prepared.map(({ record }) => record)], this.workspace.sharing);
  }

  async commit(): Promise<void> {
    const pacer = new Pacer();
    for (const prepared of this.prepared) {
      await this.make(prepared);
      if (pacer.isDue()) await nextTurn();
    }
    await this.syncFolders();
  }

  private typeAt(path: Bytes): PathState['type'] {
    const stats = fs.stat(path);
    return this.coming.get(path)?.type ?? (stats === undefined ? 'absent' : stats.isDirectory() ? 'directory' : 'file');
  }

  private async add(change: FileChange): Promise<void> {
    const { path, kind } = change;
    const type = this.typeAt(path);
    if (kind === 'folder' && type === 'directory') return;
    if (kind !== 'remove') await this.add({ kind: 'folder', path: parentOf(path) });
    if (kind === 'write' && type === 'directory') {
      for (const removal of treeRemoval(path, 'directory')) await this.add(removal);
    }
    const earlier = this.coming.get(path);
    const seenAs = earlier === undefined ? fs.currentLstat(path) : undefined;
    if (earlier?.type === 'file' || (kind === 'remove' && seenAs === undefined)) return;
    if (kind === 'remove' && change.seenAs !== undefined && !isUnchanged(change.seenAs, seenAs)) return;
    if (kind === 'folder' && seenAs !== undefined) {
      throw new RefstoreError('REJECTED', `'${path}' is in the way of a folder; move it away first`);
    }
    await this.record(change, earlier, seenAs);
  }

  private async record(
    change: FileChange,
    earlier: PathState | undefined,
    seenAs: fs.FileStats | undefined,
  ): Promise<void> {
    const { workspace, backup } = this;
    const { path, kind, locks = [] } = change;
    const old = seenAs?.isFile()
      ? backup.keep(path, seenAs, workspace.sharing)
      : { before: earlier ?? readState(path) };
    const staged = kind === 'write' ? await workspace.stage(change.fill) : undefined;
    if (staged !== undefined && old.before.type === 'file') giveAccess(staged, old.before.access);
    const after: PathState =
      staged !== undefined ? readState(staged) : kind === 'folder' ? { type: 'directory' } : ABSENT_PATH;
    const where = { path: backup.relative(path), locks: locks.map((target) => backup.relative(target)) };
    this.prepared.push({ change, record: { kind: 'change', ...where, ...old, after }, seenAs, staged });
    this.coming.set(path, after);
  }

  private async make({ change, record, seenAs, staged }: PreparedChange): Promise<void> {
    const { path } = change;
    this.changedFolders.add(parentOf(path));
    if (change.kind === 'folder') return makeDirectories(path, this.workspace.sharing);
    // Nothing is removed or replaced, and no list is switched, before what takes its place is on the disk.
    const needsAllWrites = change.kind === 'remove' || change.isCommitPoint;
    if (needsAllWrites ? this.hasUnsyncedWrites : this.hasUnsyncedNewFiles && seenAs !== undefined)
      await this.syncFolders();
    this.changedFolders.add(parentOf(path));
    if (record.before.type === 'directory') return void removeIfEmpty(path);
    await this.workspace.lock(change.locks ?? []);
    if (!isUnchanged(seenAs, fs.currentLstat(path))) {
      throw new RefstoreError('LOCKED', `'${path}' was changed during the repair`, { hint: 'Run the repair again.' });
    }
    if (staged === undefined) return fs.removeFile(path);
    fs.rename(staged, path);
    this.hasUnsyncedWrites = true;
    this.hasUnsyncedNewFiles ||= seenAs === undefined;
  }

  private async syncFolders(): Promise<void> {
    await fs.syncPaths([...this.changedFolders].filter(fs.isDirectory));
    this.changedFolders.clear();
    this.hasUnsyncedWrites = this.hasUnsyncedNewFiles = false;
  }
}
