// The last step: the old stores are removed once no process needs them, but for what the new ones lack.
// A git process reads the format once, when it starts. If that store is gone later, it finds no refs and no error.
import type { Bytes } from '../base/bytes';
import { makeDirectories, parentOf } from '../os/directories';
import { filesAt } from '../os/file-moves';
import { isNetworkFileSystem } from '../os/file-system';
import * as fs from '../os/fs';
import { sleep } from '../os/pacing';
import { randomSuffix } from '../os/pending-file';
import { type ProcessId, isRunning } from '../os/processes';
import { refstoreCommand } from '../refs/damage/remedy';
import { gitProcessesUsing } from '../repository/git-processes';
import { type FolderInPlace, writeBackup } from './backup';
import { type Journal, type PendingCleanup, readPendingCleanup } from './journal';
import { adoptLateWrites } from './late-writes';
import { damageInNewStores } from './preflight';
import type { CleanupResult } from './report';
import type { MigrationRun, StorePair } from './run';
import { hasUnseenProcesses, hostName, reasonToKeepOldStores } from './unfinished';

/** In the common store's folder: what migrations did not carry over. */
const KEPT_FOLDER = 'refstore-kept';
const DEFAULT_WAIT_MS = 10_000;
/** Where others have just written, some of them may be on another host or in another container. */
const UNSEEN_WRITERS_WAIT_MS = 1_000;
const POLL_MS = 10;

/** The first run to get here records the processes from before the switch, and later ones go by that record. */
function findOlderProcesses({ workspace, cleanup }: MigrationRun): { pending: PendingCleanup; awaited: ProcessId[] } {
  const { repository } = workspace;
  const recorded = readPendingCleanup(repository);
  if (recorded !== undefined) {
    const pending = { ...recorded, isDeferred: cleanup.defersCleanup ?? hasUnseenProcesses(recorded) };
    return { pending, awaited: cleanup.waitMs === undefined ? [] : [...recorded.processes] };
  }
  const found = gitProcessesUsing(repository);
  const isDeferred = cleanup.defersCleanup ?? (found === undefined || isNetworkFileSystem(workspace.path));
  const processes = (found ?? []).map(({ pid, startTime, scope, name }) => ({ pid, startTime, scope, name }));
  const pending = { processes, host: hostName(), time: Date.now(), isDeferred };
  if (processes.length > 0 || isDeferred) workspace.writePendingCleanup(pending);
  // A git that runs this command from a hook or an alias cannot end before it.
  return { pending, awaited: found?.filter(({ isAncestor }) => !isAncestor) ?? [] };
}

async function waitForOlderProcesses(run: MigrationRun): Promise<PendingCleanup> {
  const { pending, awaited } = findOlderProcesses(run);
  const { waitMs = pending.isDeferred ? 0 : DEFAULT_WAIT_MS } = run.cleanup;
  const deadline = Date.now() + waitMs;
  if (run.progress.counts.concurrentChanges > 0) await sleep(Math.min(waitMs, UNSEEN_WRITERS_WAIT_MS));
  while (awaited.some(isRunning) && Date.now() < deadline) await sleep(POLL_MS);
  return pending;
}

/** Moves a retired file that the new store has no full copy of to where it stays. Returns the paths to sync. */
function keepUncopied({ workspace, warn }: MigrationRun, { folders }: StorePair, name: Bytes, label: Bytes): Bytes[] {
  const { refStorage, displayPath } = workspace.repository;
  const below = folders.retired.slice(workspace.retired.length);
  const path = `${refStorage.directory}/${KEPT_FOLDER}/${label}${below}/${name}`;
  const original = displayPath(`${folders.options.directory}/${name}`);
  warn(`kept '${original}' as '${displayPath(path)}', because the new store lacks some of its content`);
  makeDirectories(parentOf(path), workspace.policy.sharing);
  fs.rename(`${folders.retired}/${name}`, path);
  const above: Bytes[] = [];
  for (let folder = parentOf(path); folder !== refStorage.directory; folder = parentOf(folder)) above.push(folder);
  return [...filesAt(path).filter((file) => fs.lstat(file)?.isFile()), ...above];
}

/** Time has passed since the new stores were proved. If one is damaged now, the old ones may have the only copy of a ref. */
async function keepWholeIfNeeded(run: MigrationRun, inPlace: readonly FolderInPlace[]): Promise<void> {
  const { workspace, plan, warn } = run;
  const { repository } = workspace;
  const damage = await damageInNewStores(run);
  if (damage === undefined) return;
  const path = `${fs.realPath(repository.refStorage.directory)}/${KEPT_FOLDER}/${plan.from}.${randomSuffix()}`;
  makeDirectories(parentOf(path), workspace.policy.sharing);
  await writeBackup(workspace, inPlace, path);
  const restore = refstoreCommand(repository, 'refs', 'restore', path);
  warn(`kept the old store, because the new one is damaged (${damage}); after a repair, compare them with: ${restore}`);
}

async function removeOldStores(run: MigrationRun, journal: Journal, pairs: readonly StorePair[]): Promise<void> {
  // The common store's fence guards the others too, so it goes last.
  for (const { source } of pairs.toReversed()) source.retire();
  const changed = pairs
    .flatMap(({ folders: { options } }) => [`${options.directory}/refs`, options.directory])
    .filter(fs.isDirectory);
  const label = `${journal.from}.${randomSuffix()}`;
  for (const pair of pairs) {
    const { partlyCopied = [] } = journal.sites.find(({ worktreeId }) => worktreeId === pair.folders.worktreeId)!;
    const uncopied = pair.source.uncopiedFiles(new Set([...partlyCopied, ...pair.translation.changedReflogs]));
    for (const name of uncopied) changed.push(...keepUncopied(run, pair, name, label));
  }
  await fs.syncPaths([...new Set(changed)]);
  run.workspace.remove();
}

/** The old stores are fenced. Each step can be run again, by this process or by the next one. */
export async function retireOldStores(
  run: MigrationRun,
  journal: Journal,
  allPairs: readonly StorePair[],
  { isResumed = false } = {},
): Promise<CleanupResult> {
  const { workspace, progress, warn } = run;
  const { from, to, backupPath } = journal;
  const remaining = (): StorePair[] => allPairs.filter(({ folders }) => !folders.isGone());
  const inPlace = remaining().flatMap(({ source, folders }) =>
    source.prepareRetirement().map((name) => ({ folders, name })),
  );

  progress.enter('waiting');
  const pending = await waitForOlderProcesses(run);
  const processes = pending.processes.filter(isRunning).map(({ pid }) => pid);
  const reason = reasonToKeepOldStores({ processes, isDeferred: pending.isDeferred });
  if (reason === undefined) progress.enter('removing');
  await adoptLateWrites(run, allPairs, 'thorough');
  if (backupPath !== undefined && backupPath !== pending.backupPath) await writeBackup(workspace, inPlace, backupPath);

  if (reason === undefined) {
    if (isResumed) await keepWholeIfNeeded(run, inPlace);
    await removeOldStores(run, journal, remaining());
  } else {
    workspace.writePendingCleanup({ ...pending, backupPath });
    const flags =
      (run.cleanup.submodule === undefined ? '' : ' --recurse-submodules') +
      (hasUnseenProcesses(pending) ? ' --no-defer-cleanup' : '');
    warn(
      `the repository uses '${to}' now, but its '${from}' store stays in place, because ${reason}; ` +
        `once they have ended, run 'refstore refs migrate --ref-format=${to} --if-needed${flags}'`,
    );
  }
  return { cleanupPending: reason !== undefined, lingeringProcesses: processes };
}
