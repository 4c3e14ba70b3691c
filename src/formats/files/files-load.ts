import type { Bytes } from '../../base/bytes';
import { type Cursor, drain } from '../../base/cursor';
import { makeDirectories, parentOf } from '../../os/directories';
import { RefstoreError } from '../../base/errors';
import * as fs from '../../os/fs';
import { Pacer, nextTurn } from '../../os/pacing';
import { PendingFile } from '../../os/pending-file';
import type { WritePolicy } from '../../os/write-policy';
import type { BackendOptions, Reflog, StoreContents } from '../../refs/backend';
import type { SoundRef } from '../../refs/ref';
import { isPerWorktree, isValidRefName } from '../../refs/ref-name';
import { PackedBackend } from '../packed/packed-backend';
import { formatLooseRef } from './loose-ref';
import { formatReflogLine } from './reflog-line';

const SYNC_BATCH = 16 * 1024;

/** Writes a new files store in a folder that nobody else uses, and so takes no locks. */
class StoreLoader {
  private readonly pacer = new Pacer();
  private readonly folders = new Set<Bytes>();
  private readonly files: Bytes[] = [];
  /** Files are synced in batches, which is much faster than one by one. */
  private readonly unsynced: WritePolicy;

  constructor(private readonly options: BackendOptions) {
    this.unsynced = { ...options.policy, fsync: false };
  }

  async load(contents: StoreContents): Promise<void> {
    const { directory, isLinkedWorktree, policy } = this.options;
    makeDirectories(directory, policy.sharing);
    this.folders.add(directory);
    for (const folder of isLinkedWorktree ? ['refs'] : ['refs/heads', 'refs/tags']) {
      this.makeFolder(`${directory}/${folder}`);
    }
    await this.writeRefs(contents.refs);
    for (const reflog of contents.reflogs) {
      await this.writeReflog(reflog);
      if (this.files.length >= SYNC_BATCH) await fs.syncPaths(this.files.splice(0));
      if (this.pacer.isDue()) await nextTurn();
    }
    if (policy.fsync) await fs.syncPaths([...this.files, ...this.folders]);
  }

  private async writeRefs(refs: Cursor<SoundRef>): Promise<void> {
    const { isLinkedWorktree, repository } = this.options;
    // Git shows what is in `packed-refs` to every worktree.
    const hasWorktrees = fs.isDirectory(`${repository.commonDir}/worktrees`);
    const loose: SoundRef[] = [];
    const isPackable = (ref: SoundRef): boolean =>
      ref.kind === 'direct' && ref.name.startsWith('refs/') && !(hasWorktrees && isPerWorktree(ref.name));
    if (isLinkedWorktree) {
      for (const ref of drain(refs)) loose.push(ref);
    } else {
      const next = (): SoundRef | undefined => {
        let ref = refs.next();
        for (; ref !== undefined && !isPackable(ref); ref = refs.next()) loose.push(ref);
        return ref;
      };
      await new PackedBackend(this.options).load({
        refs: { next, close: () => refs.close() },
        reflogs: [],
        longestReflog: 0,
      });
    }
    for (const ref of loose) {
      this.writeLooseRef(ref);
      if (this.pacer.isDue()) await nextTurn();
    }
  }

  private writeLooseRef(ref: SoundRef): void {
    const file = this.create(ref.name);
    try {
      file.write(formatLooseRef(ref));
      file.keep();
    } finally {
      file.discard();
    }
  }

  private async writeReflog(reflog: Reflog): Promise<void> {
    const file = this.create(`logs/${reflog.name}`);
    let entries;
    try {
      entries = reflog.entries('oldest-first');
      for (let entry = entries.next(); entry !== undefined; entry = entries.next()) {
        file.write(formatReflogLine(entry));
        if (this.pacer.isDue()) await nextTurn();
      }
      file.keep();
    } finally {
      entries?.close();
      file.discard();
    }
  }

  private create(name: Bytes): PendingFile {
    const path = `${this.options.directory}/${name}`;
    if (!isValidRefName(name))
      throw new RefstoreError('INVALID_INPUT', `refusing to store a ref with bad name '${name}'`);
    this.makeFolder(parentOf(path));
    if (this.options.policy.fsync) this.files.push(path);
    return new PendingFile(path, this.unsynced);
  }

  private makeFolder(path: Bytes): void {
    if (this.folders.has(path)) return;
    this.makeFolder(parentOf(path));
    makeDirectories(path, this.options.policy.sharing);
    this.folders.add(path);
  }
}

export function loadFilesStore(options: BackendOptions, contents: StoreContents): Promise<void> {
  return new StoreLoader(options).load(contents);
}
