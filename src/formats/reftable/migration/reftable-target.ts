import type { Bytes } from '../../../base/bytes';
import { removeTree } from '../../../os/directories';
import { filesAt } from '../../../os/file-moves';
import * as fs from '../../../os/fs';
import type { BackendOptions } from '../../../refs/backend';
import type { StorageRules, StoreFolders, TargetStore } from '../../../refs/migration/migrator';
import { type Obstacle, obstacle } from '../../../refs/migration/obstacle';
import { hasRoomForEntry, isExistenceMarker, shortenReflogMessage } from '../reflog-limits';
import { ReftableBackend } from '../reftable-backend';
import { readSettings } from '../settings';
import { removeStaleTables } from '../table/compaction';
import { STACK_FOLDER } from '../table/table-list';
import { LIST_FILE } from './reftable-source';

/** What a block needs besides a name and two ids: headers, lengths, a restart point, and a short committer. */
const RECORD_OVERHEAD = 48;
/** More than a block needs for a reflog entry besides its texts, so that most entries need no exact sum. */
const ENTRY_OVERHEAD = 160;
const NULL_ENTRY_WARNING = 'left out an entry from no object to no object, which a reftable cannot show';

export function reftableRules({ repository: { config, hash } }: BackendOptions): StorageRules {
  const limits = { blockSize: readSettings(config).layout.blockSize, hash };
  const longestName = Math.max(limits.blockSize - 2 * hash.rawSize - RECORD_OVERHEAD, limits.blockSize >> 1);
  return {
    holdsNestedReflogs: true,
    folding: undefined,
    objection: (name) =>
      name.length > longestName
        ? obstacle('block-size', 'is too long for a block; raise reftable.blockSize')
        : undefined,
    refit(name, entry) {
      if (isExistenceMarker(entry, hash)) return { entry: undefined, warning: NULL_ENTRY_WARNING };
      const length = name.length + entry.name.length + entry.email.length + entry.message.length;
      if (length + ENTRY_OVERHEAD < limits.blockSize) return undefined;
      if (!hasRoomForEntry(name, entry, limits))
        return { obstacle: obstacle('block-size', 'has an entry whose committer is too long for a block') };
      const message = shortenReflogMessage(name, entry, limits);
      if (message.length === entry.message.length) return undefined;
      return { entry: { ...entry, message }, warning: 'shortened a message to fit a reftable block' };
    },
    isListed: () => true,
  };
}

/** A stack that is built in the staging folder, and then moved into a repository of another format. */
export class ReftableTarget implements TargetStore {
  readonly globalLock = LIST_FILE;
  private readonly folder: Bytes;

  constructor(private readonly folders: StoreFolders) {
    this.folder = `${folders.options.directory}/${STACK_FOLDER}`;
  }

  obstacles(): Obstacle[] {
    if (filesAt(this.folder).length === 0) return [];
    const shown = this.folders.options.repository.displayPath(this.folder);
    return [obstacle('stray', `'${shown}' exists already, though the repository does not use it`)];
  }

  pathsChangedBy(): Bytes[] {
    const staged = `${this.folders.staging}/${STACK_FOLDER}`;
    return [...filesAt(staged), staged];
  }

  entries(): Bytes[] {
    return [STACK_FOLDER];
  }

  install(): Bytes[] {
    if (filesAt(this.folder).length === 0) removeTree(this.folder);
    fs.rename(`${this.folders.staging}/${STACK_FOLDER}`, this.folder);
    return [this.folders.options.directory];
  }

  uninstall(): void {
    // While the staged stack is in its place, a folder in the store is not the migration's.
    if (!fs.isDirectory(`${this.folders.staging}/${STACK_FOLDER}`)) removeTree(this.folder);
  }

  async tidy(): Promise<void> {
    const backend = new ReftableBackend(this.folders.options);
    // An unlisted table does no harm, and the next `refs optimize` removes it too.
    await removeStaleTables(backend.stack).catch(() => {});
    backend.close();
  }
}
