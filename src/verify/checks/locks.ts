// Locks and temporary files that their process has left behind.
import { compareBytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import type { TransientFile } from '../../refs/damage/salvager';
import { describeAge } from '../../text/quantities';
import { type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';
import { isGitMigrating } from './git-migration';
import { checkRefFormat } from './layout';

const CONFIG_LOCK: TransientFile = { name: 'config.lock', blocksWriters: true };

/** Git cannot use the repository in this state, so only the migration itself could hold the config file's lock. */
function isConfigSwitchAbandoned(scan: RepositoryScan): boolean {
  return checkRefFormat(scan) !== undefined && isGitMigrating(scan) === false;
}

export function* checkLocks(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const files = [CONFIG_LOCK, ...[store.inUse, ...store.unused].flatMap((format) => format.transientFiles())];
  for (const file of files.sort((a, b) => compareBytes(a.name, b.name))) {
    const path = `${store.directory}/${file.name}`;
    const stats = fs.lstat(path);
    if (stats === undefined || stats.isDirectory() || scan.holdsLock(path)) continue;
    const age = Math.max(0, (Date.now() - stats.mtimeMs) / 1000);
    const subject = scan.shown(path);
    const message = `was last written ${describeAge(age)} ago`;
    if (!scan.isAbandoned(stats.mtimeMs) && !(file === CONFIG_LOCK && isConfigSwitchAbandoned(scan))) {
      const advice = 'its process may still be running; if none is, --lock-age=0 removes it';
      yield undecidable(store, { id: 'recentLock', subject, message }, advice);
    } else {
      const id = file.blocksWriters ? 'staleLock' : 'staleTemporaryFile';
      yield damageAt(
        store,
        { id, subject, message },
        { kind: 'abandoned-file', path, stats, companion: file.companion },
      );
    }
  }
}
