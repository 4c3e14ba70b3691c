// The repositories of a superproject's submodules, at any depth.
import { openStore } from '../formats/open-store';
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import type { RefStore } from '../refs/ref-store';
import { ConfigFiles } from '../repository/config-files';
import { followGitFile } from '../repository/git-directory';
import { pathFrom, tryResolvePath } from '../repository/paths';
import type { Repository } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';
import { MigrationBlockedError } from './inspection';
import { type MigrateOptions, migrateRefs } from './migrate';
import type { MigrationReport } from './report';

const SUBMODULE_PATH = /^submodule\..+\.path$/s;
const LEAVES_WORK_TREE = /^\/|(?:^|\/)\.\.(?:\/|$)/;
/** They speak of the superproject. */
const LOCAL_VARIABLES = ['GIT_COMMON_DIR', 'GIT_OBJECT_DIRECTORY', 'GIT_ALTERNATE_OBJECT_DIRECTORIES'];

interface Submodule {
  readonly gitDir: Bytes;
  /** Unique within the superproject, and usable as a relative path. */
  readonly label: Bytes;
}

function isGitDirectory(path: Bytes): boolean {
  return fs.isDirectory(`${path}/objects`) && fs.lstat(`${path}/HEAD`)?.isDirectory() === false;
}

/** Also those that are not checked out. A name may have slashes. */
function absorbedSubmodules(folder: Bytes, label: Bytes): Submodule[] {
  if (isGitDirectory(folder)) return [{ gitDir: folder, label }];
  const names = fs.readDirectory(folder).flatMap(({ name, kind }) => (kind === 'directory' ? name : []));
  return names.sort().flatMap((name) => absorbedSubmodules(`${folder}/${name}`, `${label}/${name}`));
}

/** Those that are checked out, wherever their git directories are. */
function checkedOutSubmodules({ reporter }: Repository, workTree: Bytes, label: Bytes): Submodule[] {
  const path = `${workTree}/.gitmodules`;
  if (!fs.lstat(path)?.isFile()) return [];
  return [...new ConfigFiles(reporter).entriesOf({ path, name: path, scope: 'local' })]
    .flatMap(({ key, value }) => (SUBMODULE_PATH.test(key) && value && !LEAVES_WORK_TREE.test(value) ? value : []))
    .filter((place) => tryResolvePath(`${workTree}/${place}`)?.startsWith(`${fs.realPath(workTree)}/`))
    .map((place) => ({ gitDir: followGitFile(`${workTree}/${place}/.git`), label: `${label}/${place}` }))
    .filter(({ gitDir }) => isGitDirectory(gitDir));
}

/** The direct ones, of every worktree. */
function submodulesOf(repository: Repository): Submodule[] {
  return listWorktrees(repository).flatMap(({ id, gitDir, path, isBare }) => {
    const prefix = id === undefined ? '' : `worktrees/${id}/`;
    const configured = id === undefined ? repository.config.get('core.worktree') : undefined;
    const workTree = configured === undefined ? path : pathFrom(gitDir, configured);
    const embedded =
      isBare || workTree === undefined ? [] : checkedOutSubmodules(repository, workTree, `${prefix}embedded`);
    return [...absorbedSubmodules(`${gitDir}/modules`, `${prefix}modules`), ...embedded];
  });
}

/** The git directory stands in for a work tree, which may be gone. */
function openSubmodule({ env, reporter }: Repository, { gitDir }: Submodule): RefStore {
  const inherited = Object.fromEntries(Object.entries(env).filter(([name]) => !LOCAL_VARIABLES.includes(name)));
  return openStore({ cwd: gitDir, env: { ...inherited, GIT_DIR: gitDir, GIT_WORK_TREE: gitDir }, reporter });
}

function inSubmodule(error: unknown, { gitDir }: Submodule): unknown {
  const place = `submodule '${gitDir}': `;
  if (error instanceof MigrationBlockedError)
    return new MigrationBlockedError(error.obstacles.map((obstacle) => place + obstacle));
  return error instanceof RefstoreError
    ? new RefstoreError(error.code, place + error.message, { cause: error, hint: error.hint })
    : error;
}

/** One after the other, each under its own commit point. It stops at the first that fails. */
export function migrateSubmodules(superproject: Repository, options: MigrateOptions): Promise<MigrationReport[]> {
  return migrateUnseen(superproject, options, new Set([fs.realPath(superproject.commonDir)]));
}

/** Most are found twice: under `modules`, and through their work trees. */
async function migrateUnseen(
  superproject: Repository,
  options: MigrateOptions,
  seen: Set<Bytes>,
): Promise<MigrationReport[]> {
  const reports: MigrationReport[] = [];
  for (const submodule of submodulesOf(superproject)) {
    const realDir = fs.realPath(submodule.gitDir);
    if (seen.has(realDir)) continue;
    seen.add(realDir);
    const own = { ...options, backupPath: options.backupPath && `${options.backupPath}/${submodule.label}` };
    let store: RefStore | undefined;
    try {
      store = openSubmodule(superproject, submodule);
      reports.push(await migrateRefs(store, own));
    } catch (error) {
      throw inSubmodule(error, submodule);
    } finally {
      store?.close();
    }
    reports.push(...(await migrateUnseen(store.repository, own, seen)));
  }
  return reports;
}
