import { type Bytes, compareBytes, trimEnd } from '../base/bytes';
import * as fs from '../os/fs';
import { unlessUnreadable } from '../base/errors';
import { isAbsolute, pathFrom } from '../os/paths';
import { parseBoolean } from './config';
import { ConfigFiles } from './config-files';
import { readPointer } from './git-directory';
import { resolvePath, tryResolvePath } from './paths';
import type { Repository } from './repository';

export interface Worktree {
  /** Undefined for the main worktree. */
  readonly id: Bytes | undefined;
  readonly gitDir: Bytes;
  /** The work folder, which may be gone. Undefined where the worktree's `gitdir` file is lost. */
  readonly path: Bytes | undefined;
  readonly isBare: boolean;
  readonly isCurrent: boolean;
}

function withoutDotGit(path: Bytes): Bytes {
  return path.replace(/\/\.git$/, '');
}

function isMainBare({ isBare, config, worktreeId, commonDir, reporter }: Repository): boolean {
  if (isBare || config.getBoolean('core.bare')) return true;
  if (worktreeId === undefined || !config.getBoolean('extensions.worktreeconfig')) return false;
  const bare = new ConfigFiles(reporter).settingIn(`${commonDir}/config.worktree`, 'core.bare', 'worktree');
  return bare !== undefined && parseBoolean(bare.value) === true;
}

function workFolderOf(gitDir: Bytes): Bytes | undefined {
  const pointer = unlessUnreadable(() => readPointer(`${gitDir}/gitdir`));
  if (!pointer || pointer.includes('\0')) return undefined;
  const path = withoutDotGit(pathFrom(gitDir, trimEnd(pointer)));
  return isAbsolute(pointer) ? path : (tryResolvePath(path) ?? path);
}

/** The main worktree, then every folder under `worktrees/` in the order of their ids. */
export function listWorktrees(repository: Repository): Worktree[] {
  const { commonDir, worktreeId } = repository;
  const main: Worktree = {
    id: undefined,
    gitDir: commonDir,
    path: withoutDotGit(resolvePath(commonDir)),
    isBare: isMainBare(repository),
    isCurrent: worktreeId === undefined,
  };
  const linked = fs
    .readDirectory(`${commonDir}/worktrees`)
    .map(({ name }) => ({ id: name, gitDir: `${commonDir}/worktrees/${name}` }))
    .filter(({ gitDir }) => fs.isDirectory(gitDir))
    .sort((a, b) => compareBytes(a.id, b.id))
    .map(({ id, gitDir }) => ({ id, gitDir, path: workFolderOf(gitDir), isBare: false, isCurrent: id === worktreeId }));
  return [main, ...linked];
}

/** The folder with a worktree's files, which for the main one `core.worktree` may name. Undefined if it has none. */
export function workTreeOf({ config }: Repository, { id, gitDir, path, isBare }: Worktree): Bytes | undefined {
  const configured = id === undefined ? config.get('core.worktree') : undefined;
  return isBare ? undefined : configured === undefined ? path : pathFrom(gitDir, configured);
}
