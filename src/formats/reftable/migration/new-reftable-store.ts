import { ReftableBackend } from '../reftable-backend';
import { type LogBlockLimits, isExistenceMarker, shortenReflogMessage } from '../reflog-limits';
import { readSettings } from '../settings';
import type { Bytes } from '../../../base/bytes';
import { removeTree } from '../../../os/directories';
import * as fs from '../../../os/fs';
import type { ReflogEntry } from '../../../refs/ref';
import { removeStaleTables } from '../table/compaction';
import { filesAt } from '../../../migrate/disk';
import type { FittedEntry, NameCheck, NewStore, Site } from '../../../migrate/roles';

const FOLDER = 'reftable';
/** What a block needs besides a name and two ids: headers, lengths, a restart point, and a short committer. */
const RECORD_OVERHEAD = 48;

/** A stack that is built in the staging directory, and then moved into a files repository. */
export class NewReftableStore implements NewStore {
  readonly hasGlobalLock = true;
  private readonly folder: Bytes;
  private readonly limits: LogBlockLimits;

  constructor(private readonly site: Site) {
    const { directory, repository } = site.options;
    this.folder = `${directory}/${FOLDER}`;
    this.limits = { blockSize: readSettings(repository.config).layout.blockSize, hash: repository.hash };
  }

  obstacles(): Bytes[] {
    const shown = this.site.options.repository.displayPath(this.folder);
    return filesAt(this.folder).length > 0 ? [`'${shown}' exists already, though the repository does not use it`] : [];
  }

  nameCheck(): NameCheck {
    const { blockSize, hash } = this.limits;
    const longest = Math.max(blockSize - 2 * hash.rawSize - RECORD_OVERHEAD, blockSize >> 1);
    return {
      objection: (name) => (name.length > longest ? `is too long for a block; raise reftable.blockSize` : undefined),
      finish: () => [],
    };
  }

  refit(name: Bytes, entry: ReflogEntry): FittedEntry | undefined {
    if (isExistenceMarker(entry, this.limits.hash)) {
      return {
        entry: undefined,
        warning: 'left out an entry from no object to no object, which a reftable cannot show',
      };
    }
    const message = shortenReflogMessage(name, entry, this.limits);
    if (message.length === entry.message.length) return undefined;
    return { entry: { ...entry, message }, warning: 'shortened a message to fit a reftable block' };
  }

  isListed(): boolean {
    return true;
  }

  pathsChangedBy(): Bytes[] {
    const folder = `${this.site.stagingDirectory}/${FOLDER}`;
    return [...filesAt(folder), folder];
  }

  entries(): Bytes[] {
    return [FOLDER];
  }

  install(): void {
    if (filesAt(this.folder).length === 0) removeTree(this.folder);
    fs.rename(`${this.site.stagingDirectory}/${FOLDER}`, this.folder);
    fs.syncPath(this.site.options.directory);
  }

  uninstall(): void {
    removeTree(this.folder);
  }

  async tidy(): Promise<void> {
    const backend = new ReftableBackend(this.site.options);
    // An unlisted table does no harm, and the next `refs optimize` removes it too.
    await removeStaleTables(backend.stack).catch(() => {});
    backend.close();
  }
}
