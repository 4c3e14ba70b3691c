// Which names and reflog entries the files format can hold.
import type { Bytes } from '../../../base/bytes';
import * as fs from '../../../os/fs';
import { isFatOnLinux } from '../../../os/file-system';
import { isValidOnFat, isValidOnWindows } from '../../../os/names';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { IS_WINDOWS } from '../../../os/system';
import type { BackendOptions } from '../../../refs/backend';
import type { FittedEntry, StorageRules } from '../../../refs/migration/migrator';
import { type Obstacle, obstacle } from '../../../refs/migration/obstacle';
import { type Folding, nameFolding } from '../../../refs/name-collisions';
import type { ReflogEntry } from '../../../refs/ref';
import { isRootRef } from '../../../refs/ref-name';
import { isReservedName } from './root-files';

const MAX_FILE_NAME = 255;
const MAX_PATH = process.platform === 'linux' ? 4095 : 1023;
/** The store is built in a folder whose path is longer than its own by less than this. */
const STAGING_ALLOWANCE = 32;
const NOT_IN_A_LINE = /[\n\0]/g;
const NOT_IN_A_PERSON = /[<>\n\0]/g;

export class FilesRules implements StorageRules {
  readonly holdsNestedReflogs = false;
  readonly folding: Folding | undefined;
  private readonly longestName: number;
  private readonly isOnFat: boolean;

  constructor(private readonly options: BackendOptions) {
    this.folding = nameFolding(options.repository);
    this.isOnFat = isFatOnLinux(options.repository.commonDir);
    this.longestName = MAX_PATH - STAGING_ALLOWANCE - `${options.directory}/logs/${LOCK_SUFFIX}`.length;
  }

  /** A name is judged as a loose file with its lock, even if it starts out packed: git must be able to update it. */
  objection(name: Bytes, noun: 'ref' | 'reflog'): Obstacle | undefined {
    if (this.isTooLong(name)) return obstacle('name', 'is too long for the file system');
    if (IS_WINDOWS && !isValidOnWindows(name)) {
      return obstacle('name', 'is no valid file name on Windows');
    }
    if (this.isOnFat && !isValidOnFat(name)) return obstacle('name', 'is no valid file name on FAT or exFAT');
    if (this.isListed(name) || !this.isTaken(name.split('/', 1)[0], noun)) return undefined;
    return obstacle('name', 'would take the place of another file in the git directory');
  }

  refit(_name: Bytes, entry: ReflogEntry): FittedEntry | undefined {
    const { name, email, message, time } = entry;
    const isPersonFit = name.search(NOT_IN_A_PERSON) < 0 && email.search(NOT_IN_A_PERSON) < 0;
    if (time > 0 && isPersonFit && message.search(NOT_IN_A_LINE) < 0) return undefined;
    const fitted = {
      name: name.replace(NOT_IN_A_PERSON, ' '),
      email: email.replace(NOT_IN_A_PERSON, ' '),
      message: message.replace(NOT_IN_A_LINE, ' '),
      // Git passes over a line with the time 0.
      time: Math.max(time, 1),
    };
    return { entry: { ...entry, ...fitted }, warning: 'changed an entry that a line of a reflog file cannot hold' };
  }

  isListed(name: Bytes): boolean {
    return name.startsWith('refs/') || isRootRef(name);
  }

  private isTooLong(name: Bytes): boolean {
    if (name.length > this.longestName) return true;
    const hasLongPart = (): boolean => (name + LOCK_SUFFIX).split('/').some((part) => part.length > MAX_FILE_NAME);
    return name.length + LOCK_SUFFIX.length > MAX_FILE_NAME && hasLongPart();
  }

  private isTaken(entry: Bytes, noun: 'ref' | 'reflog'): boolean {
    // A reflog goes below `logs`, where only these names mean something else.
    if (noun === 'reflog') return ['refs', 'worktrees', 'main-worktree'].includes(entry);
    return isReservedName(entry) || fs.lstat(`${this.options.directory}/${entry}`) !== undefined;
  }
}
