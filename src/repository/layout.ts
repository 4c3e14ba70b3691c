// Where the work tree is, and from which folder git would go on once it has found the git directory.
import type { Bytes } from '../base/bytes';
import { RefstoreError, ioError } from '../base/errors';
import * as fs from '../os/fs';
import { isAbsolute, pathBelow, pathFrom } from '../os/paths';
import { environmentFlag } from './config';
import type { ConfigContext } from './config-loader';
import type { Discovery } from './discovery';
import type { WorkTreeSettings } from './format';
import { resolvePath } from './paths';

export interface Layout {
  readonly baseDir: Bytes;
  /** The git directory as seen from `baseDir`. */
  readonly spelling: Bytes;
  readonly workTree: Bytes | undefined;
}

function resolveWorkTree(base: Bytes, path: Bytes): Bytes {
  if (path === '') throw new RefstoreError('INVALID_INPUT', 'The empty string is not a valid path');
  return resolvePath(pathFrom(base, path));
}

function configuredWorkTree(gitDir: Bytes, path: Bytes): Bytes {
  if (isAbsolute(path)) return resolvePath(pathFrom(gitDir, path));
  try {
    return fs.realPath(pathFrom(gitDir, path));
  } catch (error) {
    throw ioError(`cannot chdir to '${path}'`, error);
  }
}

function chooseWorkTree(found: Discovery, settings: WorkTreeSettings, context: ConfigContext): Bytes | undefined {
  const { env, cwd, reporter } = context;
  if (env.GIT_WORK_TREE !== undefined) return resolveWorkTree(cwd, env.GIT_WORK_TREE);
  if (settings.isBare) {
    if (settings.workTree !== undefined) reporter.warning('core.bare and core.worktree do not make sense');
    return undefined;
  }
  if (settings.workTree !== undefined) return configuredWorkTree(found.directory.path, settings.workTree);
  if (found.kind === 'named') return environmentFlag(env, 'GIT_IMPLICIT_WORK_TREE', true) ? cwd : undefined;
  return found.kind === 'dot-git' ? found.base : undefined;
}

export function layOut(found: Discovery, settings: WorkTreeSettings, context: ConfigContext): Layout {
  const { cwd, env } = context;
  const workTree = chooseWorkTree(found, settings, context);
  const baseDir = workTree !== undefined && pathBelow(workTree, cwd) !== undefined ? workTree : cwd;
  const isWorkTreeNamed = env.GIT_WORK_TREE !== undefined || settings.workTree !== undefined;
  const keepsSpelling = baseDir === found.base && (baseDir === cwd || !isWorkTreeNamed);
  return { baseDir, workTree, spelling: keepsSpelling ? found.spelling : resolvePath(found.directory.path) };
}
