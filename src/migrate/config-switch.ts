import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { parentOf } from '../os/directories';
import * as fs from '../os/fs';
import { createFile } from '../os/pending-file';
import { type Obstacle, obstacle } from '../refs/migration/obstacle';
import { editConfigText } from '../repository/config-edit';
import { ConfigFiles, MAX_CONFIG_SIZE } from '../repository/config-files';
import { readFormat, VERSION_0_EXTENSIONS, VERSION_1_EXTENSIONS } from '../repository/format';
import type { RefFormatName, Repository } from '../repository/repository';
import { LOCK_TIMEOUT_MS } from './foreign-locks';
import type { Plan } from './journal';
import type { OwnLocks } from './own-locks';

const STORAGE_KEY = 'extensions.refstorage';
/** What a config means that names no format. Leaving the setting out lets every version of git open the repository. */
const IMPLIED_FORMAT: RefFormatName = 'files';

export function configPath({ commonDir }: Repository): Bytes {
  const path = `${commonDir}/config`;
  return fs.lstat(path)?.isSymbolicLink() ? fs.realPath(path) : path;
}

function readConfig(repository: Repository): { format: RefFormatName; extensions: Bytes[] } {
  const path = configPath(repository);
  const file = { path, name: path, scope: 'local' } as const;
  const files = new ConfigFiles(repository.reporter, true);
  const keys = Array.from(files.entriesOf(file), ({ key }) => key);
  return {
    format: readFormat(files, file, repository).storage.format,
    extensions: keys
      .filter((key) => key.startsWith('extensions.') && key !== STORAGE_KEY)
      .map((key) => key.slice('extensions.'.length)),
  };
}

/** What the config file says now, which may not be what it said when the repository was opened. */
export function configuredFormat(repository: Repository): RefFormatName {
  return readConfig(repository).format;
}

/** Git ignores an unknown extension at version 0, and refuses the repository at version 1. */
export function configObstacles(repository: Repository): Obstacle[] {
  const path = `${repository.commonDir}/config`;
  const obstacles = readConfig(repository)
    .extensions.filter((name) => !VERSION_0_EXTENSIONS.includes(name) && !VERSION_1_EXTENSIONS.includes(name))
    .map((name) =>
      obstacle('config', `the setting 'extensions.${name}' is unknown to git, which would then refuse the repository`),
    );
  if (!fs.lstat(path)?.isSymbolicLink()) return obstacles;
  const problem = `'${repository.displayPath(path)}' is a symlink, so another repository may share it, and would lose its refs`;
  return [obstacle('link', problem), ...obstacles];
}

export function switchedConfig(repository: Repository, to: RefFormatName): Bytes {
  const { uriPath } = repository.refStorage;
  const storage = uriPath !== undefined ? `${to}://${uriPath}` : to === IMPLIED_FORMAT ? undefined : to;
  const needsVersion1 =
    storage !== undefined || readConfig(repository).extensions.some((name) => VERSION_1_EXTENSIONS.includes(name));
  return editConfigText(fs.readFile(configPath(repository), MAX_CONFIG_SIZE) ?? '', [
    { key: STORAGE_KEY, value: storage },
    { key: 'core.repositoryformatversion', value: needsVersion1 ? '1' : '0' },
  ]);
}

/** The new config, written and synced while `config` is locked. Renaming it is the migration's only commit point. */
export class ConfigSwitch {
  private readonly path: Bytes;
  private readonly successor: Bytes;

  constructor(
    private readonly repository: Repository,
    private readonly locks: OwnLocks,
  ) {
    this.path = configPath(repository);
    this.successor = `${parentOf(this.path)}/refstore-migration.config`;
  }

  async prepare({ from, to }: Plan): Promise<void> {
    const { repository, path } = this;
    await this.locks.take(path, repository.config.getInteger('core.configlocktimeout') ?? LOCK_TIMEOUT_MS);
    if (configuredFormat(repository) !== from) {
      throw new RefstoreError('LOCKED', 'another process has changed the ref storage format meanwhile');
    }
    const stats = fs.stat(path);
    const sharing =
      stats === undefined ? repository.writePolicy.sharing : ({ kind: 'like', file: stats, directory: stats } as const);
    createFile(this.successor, switchedConfig(repository, to), { sharing, fsync: true });
  }

  commit(): void {
    fs.rename(this.successor, this.path);
  }

  /** The old store must not be touched before this, or a power cut could bring back the config that names it. */
  finish(): void {
    this.release();
    fs.syncPath(parentOf(this.path));
  }

  /** Also takes away what a killed run had prepared. */
  release(): void {
    if (fs.lstat(this.successor) !== undefined) fs.removeFile(this.successor);
    this.locks.release(this.path);
  }
}
