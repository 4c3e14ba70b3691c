// The deep checks in their order: what decides how the store is to be read, then its files, then its refs.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { Problem } from '../refs/damage/finding';
import type { StoreScan } from '../refs/damage/salvager';
import { checkAccess } from './checks/access';
import { checkFoldedNames } from './checks/folded-names';
import { checkGitMigration, gitMigrationFolders } from './checks/git-migration';
import { checkIndex } from './checks/index-file';
import {
  checkEvictedFiles,
  checkOtherConfigFiles,
  checkObjectFormat,
  checkRefFormat,
  checkSettingFiles,
} from './checks/layout';
import { checkLocks, checkOtherLocks } from './checks/locks';
import { checkCommitGraph, checkObjectFiles, checkPacks, checkReflogObjects } from './checks/lost-objects';
import { checkPendingCleanup, checkRunningMigration, checkStoppedRepair } from './checks/own-runs';
import { type SeenRefs, checkRefs } from './checks/ref-checks';
import { checkStashList, checkStashReflog } from './checks/reflogs';
import { checkBlockedFetch, checkLostRemote } from './checks/remotes';
import { checkShallowFile, checkStateFiles } from './checks/state-files';
import { checkStoppedClone, checkStoppedRename, checkStoppedWorktreeAdd } from './checks/stopped-commands';
import { checkStubs } from './checks/stubs';
import { checkWorktreeLinks } from './checks/worktree-links';
import { type Damage, undecidable } from './damage';
import type { RepositoryScan, WorktreeStore } from './repository-scan';

type StoreCheck = (scan: RepositoryScan, store: WorktreeStore) => Iterable<Damage>;

/** A file that cannot be read stops one check, and the others still run. */
function* guarded(scan: RepositoryScan, store: WorktreeStore, check: StoreCheck): Generator<Damage> {
  try {
    yield* check(scan, store);
  } catch (error) {
    if (!(error instanceof RefstoreError) || error.code === 'LOCKED') throw error;
    if (scan.readErrors.has(error.message)) return;
    scan.readErrors.add(error.message);
    const problem: Problem = { id: 'unreadableStore', subject: scan.shown(store.directory), message: error.message };
    yield undecidable(store, problem, 'what it holds cannot be checked until it can be read');
  }
}

/** Returns whether it found damage that hides the rest. */
function* checkLayout(scan: RepositoryScan, migrationFolders: readonly Bytes[]): Generator<Damage, boolean> {
  const settings = [...checkSettingFiles(scan), ...checkEvictedFiles(scan), ...checkShallowFile(scan, scan.shared)];
  yield* settings;
  let obstacle = settings.length > 0 ? undefined : checkObjectFormat(scan);
  if (settings.length === 0 && obstacle === undefined) {
    const leftovers = migrationFolders.map((folder) => checkGitMigration(scan, folder));
    obstacle = leftovers.find(({ cause }) => cause.kind === 'stopped-git-migration') ?? checkRefFormat(scan);
    if (obstacle === undefined) yield* [...leftovers, ...checkOtherConfigFiles(scan)];
  }
  if (obstacle !== undefined) yield obstacle;
  return settings.length > 0 || obstacle !== undefined;
}

/** Asks one format about its files in a store's folder. */
function* checkFiles(scan: RepositoryScan, store: WorktreeStore, files: StoreScan): Generator<Damage> {
  if (files.reader === undefined) scan.isPartial = true;
  for (const { problems, cause, losses = [] } of files === store.inUse ? files.damage() : files.traces()) {
    for (const loss of losses) scan.noteLoss(loss);
    yield { store, problems, cause };
  }
}

/** All the damage that can be seen now, in every worktree. `scan.isPartial` then tells whether more may be hidden. */
export function* findDamage(scan: RepositoryScan): Generator<Damage> {
  const migrationFolders = gitMigrationFolders(scan);
  const migration = checkRunningMigration(scan, migrationFolders.length > 0);
  if (migration !== undefined) {
    scan.isPartial = true;
    return yield migration;
  }
  yield* checkPendingCleanup(scan);
  yield* checkStoppedRepair(scan);
  const stores: WorktreeStore[] = [];
  for (const store of scan.stores) {
    const stopped = [...guarded(scan, store, checkStoppedWorktreeAdd)];
    yield* stopped;
    // A worktree that never got a HEAD lacks much else, and has nothing to lose.
    if (stopped.some(({ problems }) => problems[0].id === 'unfinishedWorktree')) continue;
    stores.push(store);
    for (const check of [checkAccess, checkLocks, checkOtherLocks, checkWorktreeLinks])
      yield* guarded(scan, store, check);
  }
  yield* guarded(scan, scan.shared, function* () {
    scan.isPartial = yield* checkLayout(scan, migrationFolders);
  });
  if (scan.isPartial) return;
  for (const store of stores) {
    for (const files of [store.inUse, ...store.unused])
      yield* guarded(scan, store, () => checkFiles(scan, store, files));
    for (const check of [checkStubs, checkStateFiles, checkFoldedNames]) yield* guarded(scan, store, check);
  }
  const clone = [...guarded(scan, scan.shared, checkStoppedClone)];
  yield* clone;
  if (clone.length > 0) return;
  for (const check of [checkStoppedRename, checkStashList, checkStashReflog]) yield* guarded(scan, scan.shared, check);
  const seen: SeenRefs = { checkedOut: new Map(), gaps: new Set() };
  // The shared store comes last, when every worktree's branch is known.
  let hasLostValues = false;
  for (const store of stores.toReversed()) {
    for (const damage of guarded(scan, store, () => checkRefs(scan, store, seen))) {
      hasLostValues ||= damage.cause.kind === 'lost-value';
      yield damage;
    }
  }
  const areRefsWhole = !hasLostValues && seen.gaps.size === 0;
  for (const store of stores) yield* guarded(scan, store, () => checkIndex(scan, store, areRefsWhole));
  for (const store of stores) yield* guarded(scan, store, () => checkReflogObjects(scan, store, seen.gaps));
  for (const store of stores) yield* guarded(scan, store, checkBlockedFetch);
  for (const check of [checkObjectFiles, checkLostRemote]) yield* guarded(scan, scan.shared, check);
  // While refs lack objects, these files may be all that shows where the objects were.
  for (const check of areRefsWhole ? [checkPacks, checkCommitGraph] : []) yield* guarded(scan, scan.shared, check);
}
