// Everything that can be known to stop a migration before it starts. Nothing here writes.
import type { Bytes } from '../base/bytes';
import { RefstoreError, hasErrno } from '../base/errors';
import { canChange, canReplace, ownerOf } from '../os/access';
import { walkTree } from '../os/directories';
import * as fs from '../os/fs';
import { LOCK_SUFFIX } from '../os/lock-file';
import type { FrozenStore } from '../refs/migration/frozen-store';
import { type Obstacle, obstacle } from '../refs/migration/obstacle';
import { gitProcessesUsing } from '../repository/git-processes';
import { tryResolvePath } from '../repository/paths';
import type { Repository } from '../repository/repository';
import { backupObstacles } from './backup';
import { configObstacles } from './config-switch';
import { NOWHERE, copyStore } from './copy';
import { LOCK_TIMEOUT_MS, locksIn, waitForLocks } from './foreign-locks';
import { Lookups } from './lookups';
import { Progress } from './progress';
import { type MigrationRun, type StorePair, pairOf } from './run';

/** Even a lock that looks old is watched for a moment: the clock of a file server may be behind. */
const OLD_LOCK_WAIT_MS = 1_000;

function pairsOf(run: MigrationRun): StorePair[] {
  return run.workspace.listWorktreeIds().map((id) => pairOf(run, run.workspace.foldersOf(id)));
}

/** A store that cannot be read is one more obstacle in the list. */
export function obstacleFrom(error: unknown): Obstacle {
  if (!(error instanceof RefstoreError)) throw error;
  return obstacle(hasErrno(error, 'EACCES', 'EPERM') ? 'permission' : 'damage', error.message);
}

function permissionObstacles({ displayPath }: Repository, path: Bytes, isAllowed = canChange): Obstacle[] {
  // A writer may prune a folder between two looks, and make it again.
  if (isAllowed(path) || fs.lstat(path) === undefined || isAllowed(path)) return [];
  const owner = ownerOf(path);
  return [
    obstacle('permission', `this user cannot change '${displayPath(path)}'${owner ? `, whose owner is ${owner}` : ''}`),
  ];
}

/** A symlink to a file within the store, or one that spells a ref's name, shares nothing. */
function linkObstacles({ displayPath, refStorage }: Repository, path: Bytes): Obstacle[] {
  const end = tryResolvePath(path);
  if (end === undefined || fs.stat(path) === undefined) return [];
  if (!fs.isDirectory(path) && end.startsWith(`${fs.realPath(refStorage.directory)}/`)) return [];
  return [obstacle('link', `'${displayPath(path)}' is a symlink, so another repository may share these refs`)];
}

/** A migration moves or removes all that is at or below `path`. */
function treeObstacles(repository: Repository, path: Bytes): Obstacle[] {
  const obstaclesAt = (entry: Bytes, kind: fs.EntryKind): Obstacle[] =>
    kind === 'symlink'
      ? linkObstacles(repository, entry)
      : kind === 'directory'
        ? permissionObstacles(repository, entry)
        : [];
  const stats = fs.lstat(path);
  if (stats === undefined) return [];
  const obstacles = obstaclesAt(path, fs.kindOf(stats));
  try {
    for (const { name, kind } of stats.isDirectory() ? walkTree(path) : []) {
      if (kind !== 'file') obstacles.push(...obstaclesAt(`${path}/${name}`, kind));
    }
  } catch (error) {
    obstacles.push(obstacleFrom(error));
  }
  return obstacles;
}

/** What is wrong with the files and folders of one store, without a look at its refs. */
export function storeObstacles({ folders, source, target }: StorePair, { isResumed = false } = {}): Obstacle[] {
  const { repository, directory, isLinkedWorktree } = folders.options;
  const absence = source.absence();
  const ways = isLinkedWorktree ? [`${repository.refStorage.directory}/worktrees`, directory] : [];
  const entries = [...new Set([...source.entries(), 'refs', 'logs'])];
  return [
    ...ways.flatMap((path) => (fs.lstat(path)?.isSymbolicLink() ? linkObstacles(repository, path) : [])),
    ...permissionObstacles(repository, directory),
    ...entries.flatMap((name) => treeObstacles(repository, `${directory}/${name}`)),
    ...(absence === undefined ? source.obstacles() : [absence]),
    // What an unfinished migration has left there goes before the next one starts.
    ...(isResumed ? [] : target.obstacles()),
  ];
}

/** A young lock is an obstacle only if it outlasts the wait, which a real run has later, when its copy is made. */
async function lockObstacles(
  { workspace }: MigrationRun,
  pairs: readonly StorePair[],
  waitsForYoung: boolean,
): Promise<Obstacle[]> {
  const { repository, locks } = workspace;
  // A lock with a second link is from a killed run's transaction, and goes with its workspace.
  const isOwn = (path: Bytes): boolean =>
    workspace.exists && (locks.holds(path.slice(0, -LOCK_SUFFIX.length)) || (fs.lstat(path)?.nlink ?? 0) > 1);
  const foreign = [`${repository.commonDir}/config${LOCK_SUFFIX}`, ...locksIn(pairs)].filter(
    (path) => fs.lstat(path) !== undefined && !isOwn(path),
  );
  const old = foreign.filter((path) => (fs.lstat(path)?.mtimeMs ?? Infinity) < Date.now() - LOCK_TIMEOUT_MS);
  const watched = waitsForYoung ? foreign : old;
  if (watched.length === 0) return [];
  const mayBeInUse = watched.length > old.length || gitProcessesUsing(repository)?.length !== 0;
  return waitForLocks(repository, watched, mayBeInUse ? LOCK_TIMEOUT_MS : OLD_LOCK_WAIT_MS);
}

/** The obstacles that show without reading the refs. It throws if a store is too damaged to tell. */
export async function layoutObstacles(
  run: MigrationRun,
  { waitsForYoungLocks }: { readonly waitsForYoungLocks: boolean },
): Promise<Obstacle[]> {
  const { repository, exists: isResumed } = run.workspace;
  const { commonDir } = repository;
  const pairs = pairsOf(run);
  const obstacles = [
    ...configObstacles(repository),
    ...permissionObstacles(repository, commonDir),
    ...(canChange(commonDir) ? permissionObstacles(repository, `${commonDir}/config`, canReplace) : []),
    ...backupObstacles(run.plan.backupPath, repository),
    ...pairs.flatMap((pair) => {
      const found = storeObstacles(pair, { isResumed });
      return pair.folders.isGone() ? [] : found;
    }),
  ];
  return [
    ...obstacles,
    ...(await lockObstacles(run, pairs, waitsForYoungLocks).catch((error) => [obstacleFrom(error)])),
  ];
}

/** The obstacles and warnings that copying the refs and reflogs would meet. */
export async function contentObstacles(run: MigrationRun): Promise<Obstacle[]> {
  const { progress, warn } = run;
  const pairs = pairsOf(run);
  const obstacles: Obstacle[][] = [];
  const stores = new Map<StorePair, FrozenStore>();
  const lookups = new Lookups();
  progress.counts.worktrees = pairs.length - 1;
  try {
    for (const pair of pairs) {
      try {
        const store = pair.freezeSource();
        stores.set(pair, store);
        const result = await copyStore(store, NOWHERE, pair.translation, progress);
        obstacles.push([...result.obstacles]);
        lookups.add(pair.folders.worktreeId, result.symbolicRefs);
        for (const { message } of store.omissions()) warn(message);
      } catch (error) {
        obstacles.push([obstacleFrom(error)]);
        stores.get(pair)?.close();
        stores.delete(pair);
      }
    }
    for (const [{ folders }, store] of stores) obstacles.push(lookups.obstaclesIn(folders.worktreeId, store));
    return obstacles.flat();
  } finally {
    for (const store of stores.values()) store.close();
  }
}

/** For a repository whose config names the wanted format already: the stores that are not there in that format. */
export function absentStores(run: MigrationRun): Obstacle[] {
  return pairsOf(run).flatMap(({ source }) => source.absence() ?? []);
}

/** For a run after the switch: the first thing that is wrong with the new stores, which it reads whole. */
export async function damageInNewStores(run: MigrationRun): Promise<Bytes | undefined> {
  const plan = { ...run.plan, from: run.plan.to, withReflogs: true };
  const reading = { ...run, plan, progress: new Progress(), warn() {} };
  const obstacles = [...absentStores(reading), ...(await contentObstacles(reading))];
  return obstacles.find(({ kind }) => kind === 'damage')?.problem;
}
