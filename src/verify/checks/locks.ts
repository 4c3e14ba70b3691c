// Locks and temporary files that their process has left behind.
import { type Bytes, compareBytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import type { TransientFile } from '../../refs/damage/salvager';
import { gitProcessesUsing } from '../../repository/git-processes';
import { resolvePath } from '../../repository/paths';
import { describeAge } from '../../text/quantities';
import { shellCommand } from '../../text/shell-words';
import { type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';
import { isGitMigrating } from './git-migration';
import { checkRefFormat } from './layout';

const CONFIG_LOCK: TransientFile = { name: 'config.lock', blocksWriters: true };
/** They guard no ref, but a git that was killed leaves them too, and they stop commits, fetches and `git gc`. */
const OTHER_LOCKS = [
  'index.lock',
  'shallow.lock',
  'gc.pid.lock',
  'objects/maintenance.lock',
  'objects/info/commit-graph.lock',
  'objects/info/commit-graphs/commit-graph-chain.lock',
  'objects/pack/multi-pack-index.lock',
];

/** Git cannot use the repository in this state, so only the migration itself could hold the config file's lock. */
function isConfigSwitchAbandoned(scan: RepositoryScan): boolean {
  return checkRefFormat(scan) !== undefined && isGitMigrating(scan) === false;
}

function describeLastWrite({ mtimeMs }: fs.FileStats): Bytes {
  return `was last written ${describeAge(Math.max(0, (Date.now() - mtimeMs) / 1000))} ago`;
}

export function* checkLocks(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const files = [CONFIG_LOCK, ...[store.inUse, ...store.unused].flatMap((format) => format.transientFiles())];
  for (const file of files.sort((a, b) => compareBytes(a.name, b.name))) {
    const path = `${store.directory}/${file.name}`;
    const stats = fs.currentLstat(path);
    if (stats === undefined || stats.isDirectory() || scan.holdsLock(path)) continue;
    const subject = scan.shown(path);
    const message = describeLastWrite(stats);
    if (!scan.isAbandoned(stats.mtimeMs) && !(file === CONFIG_LOCK && isConfigSwitchAbandoned(scan))) {
      const advice = 'its process may still be running; if none is, --lock-age=0 removes it';
      yield undecidable(store, { id: 'recentLock', subject, message }, advice);
    } else {
      const id = file.blocksWriters ? 'staleLock' : 'staleTemporaryFile';
      yield damageAt(
        store,
        { id, subject, message },
        { kind: 'abandoned-file', path, stats, companion: file.companion, ref: file.ref },
      );
    }
  }
}

/** A process that is just ending shows no repository, and so counts for every one. A lock's holder is seen twice. */
function isGitRunning({ repository }: RepositoryScan): boolean {
  const first = gitProcessesUsing(repository);
  if (first?.length === 0) return false;
  return gitProcessesUsing(repository)?.some(({ pid }) => first?.some((earlier) => earlier.pid === pid)) ?? true;
}

/** Git holds these for as long as an editor is open or a repack takes, so their age alone does not make them stale. */
export function* checkOtherLocks(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  for (const path of OTHER_LOCKS.map((name) => `${store.gitDir}/${name}`)) {
    const stats = fs.currentLstat(path);
    if (!stats?.isFile()) continue;
    const problem = { subject: scan.shown(path), message: describeLastWrite(stats) };
    if (scan.isAbandoned(stats.mtimeMs) && !isGitRunning(scan)) {
      yield damageAt(store, { ...problem, id: 'staleLock' }, { kind: 'abandoned-file', path, stats });
    } else {
      const advice = 'its process may still be running; once no git runs in this repository, remove the file';
      const cure = scan.isAbandoned(stats.mtimeMs) ? shellCommand('rm', '-f', resolvePath(path)) : undefined;
      yield undecidable(store, { ...problem, id: 'recentLock' }, advice, cure);
    }
  }
}
