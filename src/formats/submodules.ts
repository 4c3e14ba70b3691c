// Finds and opens the repositories of a superproject's submodules, at any depth.
import type { Bytes } from '../base/bytes';
import { unlessFailing } from '../base/errors';
import * as fs from '../os/fs';
import type { RefStore } from '../refs/ref-store';
import { ConfigFiles } from '../repository/config-files';
import { followGitFile } from '../repository/git-directory';
import { tryResolvePath } from '../repository/paths';
import type { Repository } from '../repository/repository';
import { withoutVariables } from '../repository/repository-variables';
import { listWorktrees, workTreeOf } from '../repository/worktrees';
import { openStore } from './open-store';

const SUBMODULE_PATH = /^submodule\..+\.path$/s;
const LEAVES_WORK_TREE = /^\/|(?:^|\/)\.\.(?:\/|$)/;
/** These would lead a submodule to the superproject's folders. */
const LOCAL_VARIABLES = ['GIT_COMMON_DIR', 'GIT_OBJECT_DIRECTORY', 'GIT_ALTERNATE_OBJECT_DIRECTORIES'];

export interface Submodule {
  readonly gitDir: Bytes;
  /** Unique within the superproject, and usable as a relative path. */
  readonly label: Bytes;
}

/** A git directory that has lost its HEAD counts too. */
function isGitDirectory(path: Bytes): boolean {
  const hasFile = (name: Bytes): boolean => fs.lstat(`${path}/${name}`)?.isDirectory() === false;
  return fs.isDirectory(`${path}/objects`) && (hasFile('HEAD') || hasFile('config'));
}

/** The submodules below a `modules` folder, checked out or not. A submodule's name may have slashes. */
export function absorbedSubmodules(folder: Bytes, label = ''): Submodule[] {
  if (isGitDirectory(folder)) return [{ gitDir: folder, label }];
  const names = fs.readDirectory(folder).flatMap(({ name, kind }) => (kind === 'directory' ? name : []));
  return names.sort().flatMap((name) => absorbedSubmodules(`${folder}/${name}`, `${label}/${name}`));
}

/** The folders of a work tree that its `.gitmodules` names, relative to it. */
export function submodulePlaces({ reporter }: Repository, workTree: Bytes): Bytes[] {
  const path = `${workTree}/.gitmodules`;
  if (!fs.lstat(path)?.isFile()) return [];
  return [...new ConfigFiles(reporter).entriesOf({ path, name: path, scope: 'local' })]
    .flatMap(({ key, value }) => (SUBMODULE_PATH.test(key) && value && !LEAVES_WORK_TREE.test(value) ? value : []))
    .filter((place) => tryResolvePath(`${workTree}/${place}`)?.startsWith(`${fs.realPath(workTree)}/`));
}

/** The submodules that are checked out, wherever their git directories are. */
function checkedOutSubmodules(repository: Repository, workTree: Bytes, label: Bytes): Submodule[] {
  return submodulePlaces(repository, workTree)
    .map((place) => ({ gitDir: followGitFile(`${workTree}/${place}/.git`), label: `${label}/${place}` }))
    .filter(({ gitDir }) => isGitDirectory(gitDir));
}

/** The submodules of every worktree, without their own submodules. */
function submodulesOf(repository: Repository): Submodule[] {
  return listWorktrees(repository).flatMap((worktree) => {
    const { id, gitDir } = worktree;
    const prefix = id === undefined ? '' : `worktrees/${id}/`;
    const workTree = workTreeOf(repository, worktree);
    const embedded = workTree === undefined ? [] : checkedOutSubmodules(repository, workTree, `${prefix}embedded`);
    return [...absorbedSubmodules(`${gitDir}/modules`, `${prefix}modules`), ...embedded];
  });
}

/** The git directory stands in for a work tree, which may be gone. */
export function openSubmodule({ env, reporter }: Repository, { gitDir }: Submodule, tolerateDamage = false): RefStore {
  const ownEnv = { ...withoutVariables(env, LOCAL_VARIABLES), GIT_DIR: gitDir, GIT_WORK_TREE: gitDir };
  return openStore({ cwd: gitDir, env: ownEnv, reporter, tolerateDamage });
}

/** Every submodule at any depth, once. Most are found twice: under `modules`, and through their work trees. */
export function* allSubmodules(
  superproject: Repository,
  seen = new Set([fs.realPath(superproject.commonDir)]),
): Generator<Submodule> {
  for (const submodule of submodulesOf(superproject)) {
    const gitDir = fs.realPath(submodule.gitDir);
    if (seen.has(gitDir)) continue;
    seen.add(gitDir);
    yield { ...submodule, gitDir };
    // One that cannot be opened has been reported by whoever tried to use it.
    const repository = unlessFailing(() => openSubmodule(superproject, submodule, true).repository);
    for (const inner of repository ? allSubmodules(repository, seen) : []) {
      yield { ...inner, label: `${submodule.label}/${inner.label}` };
    }
  }
}
