import type { Bytes } from '../base/bytes';
import { type RefstoreError, unlessUnreadable } from '../base/errors';
import { parentOf } from '../os/directories';
import * as fs from '../os/fs';
import { isAbsolute, PATH_LIST_SEPARATOR, pathBelow, pathFrom, portablePath } from '../os/paths';
import { environmentFlag, parseBoolean } from './config';
import type { ConfigContext } from './config-loader';
import {
  describeDamage,
  describeLostTarget,
  type GitDirectory,
  gitDirectoryAt,
  hasSoundHead,
  isRecognisable,
  missingFolder,
  notARepository,
  readGitFile,
} from './git-directory';
import { tryResolvePath } from './paths';
import type { RefFormatOutline } from './repository';
import { requireBareAllowed, requireTrustedOwner } from './trust';

export interface Discovery {
  /** Named by `GIT_DIR`; found as the `.git` of the folder `base`; or found to be `base` itself. */
  readonly kind: 'named' | 'dot-git' | 'bare';
  readonly directory: GitDirectory;
  readonly base: Bytes;
  /** The git directory as seen from `base`. */
  readonly spelling: Bytes;
}

export interface DiscoveryContext extends ConfigContext {
  readonly refFormats: readonly RefFormatOutline[];
}

/**
 * Finds the git directory for a command, by git's rules. It remembers the folders it turned down,
 * so that a failure can say which of them is a damaged repository.
 */
class Search {
  private readonly turnedDown: Bytes[] = [];
  private readonly toleratesDamage: boolean;

  constructor(private readonly context: DiscoveryContext) {
    this.toleratesDamage = context.files.toleratesDamage;
  }

  named(name: Bytes): Discovery {
    const base = this.context.cwd;
    if (name === '') throw this.failure("not a git repository: ''");
    const path = pathFrom(base, name);
    const stats = unlessUnreadable(() => fs.stat(path));
    if (stats?.isFile()) {
      const directory = this.followGitFile(path, name, stats);
      return { kind: 'named', directory, base, spelling: directory.path };
    }
    const directory = this.accept(path) ?? this.acceptWithoutRefsFolder(path);
    if (directory === undefined) throw this.failure(`not a git repository: '${name}'`);
    return { kind: 'named', directory, base, spelling: portablePath(name) };
  }

  upwards(): Discovery {
    const { cwd, env } = this.context;
    const ceiling = this.ceilingLength();
    const staysOnDevice = !environmentFlag(env, 'GIT_DISCOVERY_ACROSS_FILESYSTEM', false);
    let device: number | undefined;
    for (let folder = cwd; ; folder = parentOf(folder)) {
      const found = this.dotGitIn(folder) ?? this.asBare(this.accept(folder));
      if (found !== undefined) return found;
      const parent = parentOf(folder);
      if (parent === folder || parent === '.' || parent.length <= ceiling) {
        return this.bareWithoutRefsOrFail('not a git repository (or any of the parent directories): .git');
      }
      if (staysOnDevice && fs.stat(parent)?.dev !== (device ??= fs.stat(cwd)?.dev)) {
        return this.bareWithoutRefsOrFail(
          `not a git repository (or any parent up to mount point ${parent})\n` +
            'Stopping at filesystem boundary (GIT_DISCOVERY_ACROSS_FILESYSTEM not set).',
        );
      }
    }
  }

  /** The user has named the current folder as a repository, so a bare one counts as explicit. Its owner is still checked. */
  here(): Discovery {
    const { cwd } = this.context;
    const found = this.dotGitIn(cwd);
    if (found !== undefined) return found;
    const directory = this.accept(cwd) ?? this.acceptWithoutRefsFolder(cwd);
    if (directory === undefined) throw this.failure(`not a git repository: '${cwd}'`);
    requireTrustedOwner(directory.path, [], this.context);
    return { kind: 'bare', directory, base: directory.path, spelling: '.' };
  }

  /** The length of the path of the deepest folder above the current one that the search must not enter. */
  private ceilingLength(): number {
    const { cwd, env } = this.context;
    let longest = 0;
    let resolvesLinks = true;
    for (const entry of env.GIT_CEILING_DIRECTORIES?.split(PATH_LIST_SEPARATOR).map(portablePath) ?? []) {
      if (entry === '') resolvesLinks = false;
      if (!isAbsolute(entry)) continue;
      const ceiling = resolvesLinks ? tryResolvePath(entry) : entry.replace(/(?<=.)\/$/, '');
      if (ceiling !== undefined && pathBelow(ceiling, cwd)) longest = Math.max(longest, ceiling.length);
    }
    return longest;
  }

  private dotGitIn(base: Bytes): Discovery | undefined {
    const path = pathFrom(base, '.git');
    const stats = fs.stat(path);
    if (stats === undefined) return undefined;
    if (!stats.isFile() && !stats.isDirectory()) throw notARepository(`not a regular file: '${path}'`);
    const directory = stats.isFile() ? this.followGitFile(path, path, stats) : this.accept(path);
    if (directory === undefined) return undefined;
    requireTrustedOwner(base, stats.isFile() ? [path, directory.path] : [path], this.context);
    return { kind: 'dot-git', directory, base, spelling: stats.isFile() ? directory.path : '.git' };
  }

  private followGitFile(path: Bytes, name: Bytes, stats: fs.FileStats): GitDirectory {
    const target = readGitFile(path, name, stats, this.toleratesDamage);
    const directory = this.accept(tryResolvePath(target) ?? target);
    if (directory !== undefined) return directory;
    const message = `not a git repository: ${target}`;
    const isGone = this.toleratesDamage && fs.lstat(target) === undefined;
    throw isGone ? notARepository(message, describeLostTarget(path, target)) : this.failure(message);
  }

  private asBare(directory: GitDirectory | undefined): Discovery | undefined {
    if (directory === undefined) return undefined;
    requireBareAllowed(directory.path, this.context);
    requireTrustedOwner(directory.path, [], this.context);
    return { kind: 'bare', directory, base: directory.path, spelling: '.' };
  }

  private bareWithoutRefsOrFail(message: Bytes): Discovery {
    const found = this.asBare(this.acceptWithoutRefsFolder(this.context.cwd));
    if (found === undefined) throw this.failure(message);
    return found;
  }

  private directoryAt(path: Bytes): GitDirectory {
    return gitDirectoryAt(path, this.context.env, this.context.cwd, this.toleratesDamage);
  }

  private accept(path: Bytes): GitDirectory | undefined {
    if (hasSoundHead(path)) {
      const directory = this.directoryAt(path);
      if (missingFolder(directory) === undefined) return directory;
    }
    this.turnedDown.push(path);
    if (!this.toleratesDamage) return undefined;
    const directory = this.directoryAt(path);
    if (!isRecognisable(directory, this.context.refFormats)) return undefined;
    // Without objects every ref would look lost, and going on would lead to an enclosing repository.
    if (missingFolder(directory) === 'objects') throw this.failure(`not a git repository: '${path}'`);
    return directory;
  }

  /** A bare repository whose empty `refs` folder an archive has dropped. */
  private acceptWithoutRefsFolder(path: Bytes): GitDirectory | undefined {
    if (!hasSoundHead(path)) return undefined;
    const directory = this.directoryAt(path);
    const hasRefsFile = ({ refsFile }: RefFormatOutline): boolean =>
      refsFile !== undefined && fs.stat(`${path}/${refsFile}`)?.isFile() === true;
    if (missingFolder(directory) !== 'refs' || !this.context.refFormats.some(hasRefsFile)) return undefined;
    const bare = this.context.files.settingIn(`${path}/config`, 'core.bare');
    return bare === undefined || parseBoolean(bare.value) ? directory : undefined;
  }

  private failure(message: Bytes): RefstoreError {
    const directories = this.turnedDown.map((path) => this.directoryAt(path));
    const damaged = directories.find((directory) => isRecognisable(directory, this.context.refFormats));
    return notARepository(message, damaged && describeDamage(damaged));
  }
}

export function discover(context: DiscoveryContext, isCwdRepository = false): Discovery {
  const search = new Search(context);
  if (context.env.GIT_DIR !== undefined) return search.named(context.env.GIT_DIR);
  return isCwdRepository ? search.here() : search.upwards();
}
