// `refs snapshot`: the migration's copy and proof, into the same format and with no switch after them.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import { backendOptions } from '../formats/open-store';
import { applyChanges } from '../migrate/apply-changes';
import { problemWithBackupPlace } from '../migrate/backup';
import { type CopyCounter, copyStore } from '../migrate/copy';
import { proveCopy } from '../migrate/proof';
import { Translation } from '../migrate/translation';
import { addCleanup, removeCleanup } from '../os/cleanup';
import { makeDirectories, parentOf, removeIfEmpty, removeTree } from '../os/directories';
import * as fs from '../os/fs';
import { randomSuffix } from '../os/pending-file';
import { applySharing, sharingLike, type WritePolicy } from '../os/write-policy';
import type { RefName } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { resolvePath } from '../repository/paths';
import type { RefFormatName } from '../repository/repository';
import { MANIFEST_NAME, manifestFor } from './manifest';
import { linkedWorktreesOf } from './saved-store';

export interface SnapshotReport {
  readonly path: Bytes;
  readonly format: RefFormatName;
  readonly refs: number;
  readonly reflogs: number;
  /** The linked ones. */
  readonly worktrees: number;
}

/** Fills a folder that no other process knows of. */
class SnapshotBuilder implements CopyCounter {
  readonly counts = { refs: 0, reflogs: 0, worktrees: 0 };
  private readonly policy: WritePolicy;

  constructor(
    private readonly store: RefStore,
    private readonly folder: Bytes,
  ) {
    this.policy = { sharing: sharingLike(store.repository.commonDir), fsync: true };
  }

  addRef(): void {
    this.counts.refs++;
  }

  addReflog(): void {
    this.counts.reflogs++;
  }

  addEntry(): void {}

  async build(): Promise<void> {
    const { store, folder } = this;
    const manifest = `${folder}/${MANIFEST_NAME}`;
    makeDirectories(folder, this.policy.sharing);
    // An empty manifest keeps what a kill leaves from being taken for a store with fewer refs.
    fs.writeNewFile(manifest, '');
    await this.copyWorktreeStore(undefined, folder);
    for (const id of linkedWorktreesOf(store)) {
      try {
        await this.copyWorktreeStore(id, `${folder}/worktrees/${id}`);
        this.counts.worktrees++;
      } catch (error) {
        // A worktree may be removed at any time.
        if (linkedWorktreesOf(store).includes(id)) throw error;
        removeTree(`${folder}/worktrees/${id}`);
      }
    }
    // A store that a migration has just left reads as empty.
    store.repository.assertFormatUnchanged();
    fs.removeFile(manifest);
    fs.writeNewFile(manifest, manifestFor(folder, store.repository));
    applySharing(manifest, this.policy.sharing);
    await fs.syncPaths([manifest, folder, ...[`${folder}/worktrees`].filter(fs.isDirectory)]);
  }

  private async copyWorktreeStore(worktreeId: Bytes | undefined, directory: Bytes): Promise<void> {
    const { store, policy } = this;
    const { repository, objects, format } = store;
    const warn = (message: Bytes): void => repository.reporter.warning(message);
    const inPlace = { ...backendOptions(store, worktreeId), policy };
    const target = { ...inPlace, directory };
    makeDirectories(directory, policy.sharing);
    const migrator = await format.migrator();
    const translation = new Translation(migrator.rules(target), { worktreeId, objects }, warn);
    const source = migrator.freeze(inPlace, true);
    const copy = format.open(target);
    try {
      const { obstacles } = await copyStore(source, copy, translation, this);
      for (const { problem } of obstacles) repository.reporter.error(problem);
      if (obstacles.length > 0) {
        const hint = [...new Set(obstacles.map(({ cure }) => cure))].join('\n');
        throw new RefstoreError('REJECTED', 'no snapshot was made, since it would not be whole', { hint });
      }
      await proveCopy(source, copy, translation);
      for (const name of drain(source.reflogNames())) {
        if (!source.hasLostTrackOf(name)) continue;
        // Git has rewritten this reflog during the copy, so it is taken again, as it is now.
        const entries = [...drain(store.backendOf(worktreeId).reflog(name as RefName, 'oldest-first'))];
        await applyChanges(copy.begin(), { refs: [], reflogs: [{ kind: 'replace', name, entries }] });
      }
    } finally {
      source.close();
      copy.close();
    }
  }
}

/** `destination` is absolute. The snapshot is built beside it and then renamed, so it appears whole or not at all. */
export async function takeSnapshot(store: RefStore, destination: Bytes): Promise<SnapshotReport> {
  const trimmed = destination.replace(/(?<=.)\/+$/, '');
  const problem = problemWithBackupPlace(trimmed, store.repository);
  if (problem !== undefined)
    throw new RefstoreError('INVALID_INPUT', `cannot keep a snapshot in '${trimmed}': ${problem}`);
  makeDirectories(parentOf(trimmed), { kind: 'umask' });
  const path = resolvePath(trimmed);
  const partial = `${path}.partial-${randomSuffix()}`;
  const builder = new SnapshotBuilder(store, partial);
  const discard = (): void => removeTree(partial);
  addCleanup(discard);
  try {
    await builder.build();
    // Windows renames onto no folder, not even an empty one.
    removeIfEmpty(path);
    fs.rename(partial, path);
    fs.syncPath(parentOf(path));
  } finally {
    discard();
    removeCleanup(discard);
  }
  return { path, format: store.format.name, ...builder.counts };
}
