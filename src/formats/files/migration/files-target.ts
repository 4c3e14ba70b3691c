import type { Bytes } from '../../../base/bytes';
import { baseNameOf, makeDirectories, parentOf, removeEmptyTree, removeTree } from '../../../os/directories';
import { filesAt, moveInto, placeFile } from '../../../os/file-moves';
import * as fs from '../../../os/fs';
import type { StoreFolders, TargetStore } from '../../../refs/migration/migrator';
import { type Obstacle, obstacle } from '../../../refs/migration/obstacle';
import { HEAD } from '../../../refs/ref-name';
import { PACKED_REFS } from '../../packed/packed-format';
import { FOLDER_STUB, HEAD_STUB, otherRootRefs, rootRefLocks } from './root-files';

/** Both formats have these, so they are merged or replaced and not added. */
const SHARED_ENTRIES = [HEAD, 'refs', 'worktrees'];

/** Such as `.DS_Store`. Git ignores it, so it may stay where the store goes. */
const isDotFile = (path: Bytes): boolean => baseNameOf(path).startsWith('.');

/** A files store that is built in the staging folder, and then moved into a repository of another format. */
export class FilesTarget implements TargetStore {
  readonly globalLock = undefined;
  private readonly directory: Bytes;

  constructor(private readonly folders: StoreFolders) {
    this.directory = folders.options.directory;
  }

  obstacles(): Obstacle[] {
    const { directory } = this;
    return ['refs', 'logs', PACKED_REFS, ...otherRootRefs(directory), ...rootRefLocks(directory)]
      .flatMap((name) => filesAt(`${directory}/${name}`))
      .filter((path) => path !== `${directory}/refs/heads` && !isDotFile(path))
      .map((path) => this.folders.options.repository.displayPath(path))
      .map((shown) => obstacle('stray', `'${shown}' is stranded outside the reftable store`));
  }

  pathsChangedBy(names: readonly Bytes[]): Bytes[] {
    const changed = new Set([PACKED_REFS, '.']);
    for (const name of names.flatMap((ref) => [ref, `logs/${ref}`])) {
      for (let path = name; !changed.has(path); path = parentOf(path)) changed.add(path);
    }
    return [...changed].map((name) => `${this.folders.staging}/${name}`).filter((path) => fs.lstat(path) !== undefined);
  }

  entries(): Bytes[] {
    return fs.readNames(this.folders.staging).filter((name) => !SHARED_ENTRIES.includes(name));
  }

  install(): Bytes[] {
    const { directory } = this;
    const { staging, options } = this.folders;
    // A linked worktree has no folder of that name to replace the stub, which would then be a broken ref.
    if (options.isLinkedWorktree) removeTree(`${directory}/refs/heads`);
    for (const name of [...this.entries(), 'refs', HEAD]) {
      moveInto(`${staging}/${name}`, `${directory}/${name}`, options.policy.sharing);
    }
    return [`${directory}/refs`, directory];
  }

  uninstall(entries: readonly Bytes[]): void {
    const { directory } = this;
    const { scratch, options, isGitDirectory } = this.folders;
    for (const name of [...entries, ...fs.readNames(`${directory}/refs`).map((namespace) => `refs/${namespace}`)]) {
      for (const path of filesAt(`${directory}/${name}`)) if (!isDotFile(path)) fs.removeFile(path);
      removeEmptyTree(`${directory}/${name}`);
    }
    if (!isGitDirectory) return fs.removeFile(`${directory}/${HEAD}`);
    makeDirectories(`${directory}/refs`, options.policy.sharing);
    // The folder is left only if it has a dot file, and is then as good as the stub.
    if (!fs.isDirectory(`${directory}/refs/heads`))
      placeFile(`${directory}/refs/heads`, FOLDER_STUB, scratch, options.policy);
    placeFile(`${directory}/${HEAD}`, HEAD_STUB, scratch, options.policy);
  }

  async tidy(): Promise<void> {
    // Only a files store has late writes, so no transaction of a migration runs in an installed one.
  }
}
