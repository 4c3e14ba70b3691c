// The repositories of a superproject's submodules, at any depth.
import { openStore } from '../formats/open-store';
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import type { RefStore } from '../refs/ref-store';
import { ConfigFiles } from '../repository/config-files';
import { followGitFile } from '../repository/git-directory';
import { pathFrom, tryResolvePath } from '../repository/paths';
import type { RefFormatName, Repository } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';
import { MigrationBlockedError, type Obstacle } from '../refs/migration/obstacle';
import { type MigrateOptions, checkMigration, migrateRefs } from './migrate';
import { obstacleFrom } from './preflight';
import type { CheckReport, MigrationReport } from './report';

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

/** Every submodule at any depth, once. Most are found twice: under `modules`, and through their work trees. */
function* allSubmodules(
  superproject: Repository,
  seen = new Set([fs.realPath(superproject.commonDir)]),
): Generator<Submodule> {
  for (const submodule of submodulesOf(superproject)) {
    const gitDir = fs.realPath(submodule.gitDir);
    if (seen.has(gitDir)) continue;
    seen.add(gitDir);
    yield { ...submodule, gitDir };
    // One that cannot be opened has been reported by whoever tried to use it.
    const repository = unlessFailing(() => openSubmodule(superproject, submodule).repository);
    for (const inner of repository ? allSubmodules(repository, seen) : []) {
      yield { ...inner, label: `${submodule.label}/${inner.label}` };
    }
  }
}

function unlessFailing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof RefstoreError) return undefined;
    throw error;
  }
}

async function inSubmodule<T>(
  superproject: Repository,
  submodule: Submodule,
  options: MigrateOptions,
  work: (store: RefStore, options: MigrateOptions) => Promise<T>,
): Promise<T> {
  const store = openSubmodule(superproject, submodule);
  try {
    return await work(store, {
      ...options,
      backupPath: options.backupPath && `${options.backupPath}/${submodule.label}`,
    });
  } finally {
    store.close();
  }
}

const placeOf = ({ gitDir }: Submodule): Bytes => `submodule '${gitDir}': `;

function locatedIn(submodule: Submodule, obstacles: readonly Obstacle[]): Obstacle[] {
  return obstacles.map((each) => ({ ...each, problem: placeOf(submodule) + each.problem }));
}

/** The git directories of the submodules that do not use the format. One that cannot be opened is among them. */
export function submodulesInOtherFormat(superproject: Repository, format: RefFormatName): Bytes[] {
  const usesFormat = (submodule: Submodule): boolean =>
    unlessFailing(() => openSubmodule(superproject, submodule).repository.refStorage.format) === format;
  return (unlessFailing(() => [...allSubmodules(superproject)]) ?? [])
    .filter((each) => !usesFormat(each))
    .map(({ gitDir }) => gitDir);
}

/** Checks all of them, and also gives their obstacles as one list. */
export async function checkSubmodules(
  superproject: Repository,
  options: MigrateOptions,
): Promise<{ reports: CheckReport[]; obstacles: Obstacle[] }> {
  const reports: CheckReport[] = [];
  const obstacles: Obstacle[][] = [];
  for (const submodule of allSubmodules(superproject)) {
    try {
      const report = await inSubmodule(superproject, submodule, options, checkMigration);
      reports.push(report);
      obstacles.push(locatedIn(submodule, report.obstacles));
    } catch (error) {
      obstacles.push(locatedIn(submodule, [obstacleFrom(error)]));
    }
  }
  return { reports, obstacles: obstacles.flat() };
}

/** One after the other, each under its own commit point. It stops at the first that fails. */
export async function migrateSubmodules(superproject: Repository, options: MigrateOptions): Promise<MigrationReport[]> {
  const reports: MigrationReport[] = [];
  for (const submodule of allSubmodules(superproject)) {
    try {
      reports.push(await inSubmodule(superproject, submodule, options, migrateRefs));
    } catch (error) {
      if (error instanceof MigrationBlockedError)
        throw new MigrationBlockedError(locatedIn(submodule, error.obstacles));
      if (!(error instanceof RefstoreError)) throw error;
      throw new RefstoreError(error.code, placeOf(submodule) + error.message, { cause: error, hint: error.hint });
    }
  }
  return reports;
}
