import type { Bytes } from '../base/bytes';
import { parentOf } from '../os/directories';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { type LockFile, acquireLock } from '../os/lock-file';
import type { WritePolicy } from '../os/write-policy';
import { editConfigText } from '../repository/config-edit';
import { ConfigFiles, MAX_CONFIG_SIZE } from '../repository/config-files';
import { VERSION_0_EXTENSIONS, VERSION_1_EXTENSIONS, readFormat } from '../repository/format';
import type { RefFormatName, Repository } from '../repository/repository';

const STORAGE_KEY = 'extensions.refstorage';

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
    format: readFormat(files, file, repository.reporter).storage.format,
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
export function configObstacles(repository: Repository): Bytes[] {
  return readConfig(repository)
    .extensions.filter((name) => !VERSION_0_EXTENSIONS.includes(name) && !VERSION_1_EXTENSIONS.includes(name))
    .map((name) => `the setting 'extensions.${name}' is unknown to git, which would then refuse the repository`);
}

export function switchedConfig(repository: Repository, to: RefFormatName): Bytes {
  const { uriPath } = repository.refStorage;
  const storage = uriPath !== undefined ? `${to}://${uriPath}` : to === 'files' ? undefined : to;
  const needsVersion1 =
    storage !== undefined || readConfig(repository).extensions.some((name) => VERSION_1_EXTENSIONS.includes(name));
  return editConfigText(fs.readFile(configPath(repository), MAX_CONFIG_SIZE) ?? '', [
    { key: STORAGE_KEY, value: storage },
    { key: 'core.repositoryformatversion', value: needsVersion1 ? '1' : '0' },
  ]);
}

/** The new config, written and synced under `config.lock`. Renaming it is the migration's only commit point. */
export class FormatSwitch {
  private constructor(private readonly lock: LockFile) {}

  static async prepare(
    repository: Repository,
    plan: { from: RefFormatName; to: RefFormatName },
    policy: WritePolicy,
    timeoutMs: number,
  ): Promise<FormatSwitch> {
    const path = configPath(repository);
    const stats = fs.stat(path);
    const sharing = stats === undefined ? policy.sharing : ({ kind: 'like', file: stats, directory: stats } as const);
    const lock = await acquireLock(path, { ...policy, sharing }, timeoutMs);
    try {
      if (configuredFormat(repository) !== plan.from) {
        throw new RefstoreError('LOCKED', 'another process has changed the ref storage format meanwhile');
      }
      lock.write(switchedConfig(repository, plan.to));
      lock.close();
      return new FormatSwitch(lock);
    } catch (error) {
      lock.discard();
      throw error;
    }
  }

  commit(): void {
    this.lock.commit();
  }

  /** The old store must not be touched before this, or a power cut could bring back the config that names it. */
  sync(): void {
    fs.syncPath(parentOf(this.lock.target));
  }

  /** Does nothing after the commit. */
  release(): void {
    this.lock.discard();
  }
}
