// Other processes' locks. A migration never breaks one: it waits, and refuses if the lock stays.
import type { Bytes } from '../base/bytes';
import * as fs from '../os/fs';
import { sleep } from '../os/pacing';
import type { SourceStore, StoreFolders } from '../refs/migration/migrator';
import { type Obstacle, obstacle } from '../refs/migration/obstacle';
import type { Repository } from '../repository/repository';

/** How long another process may keep a lock that the switch needs. */
export const LOCK_TIMEOUT_MS = 10_000;
const POLL_MS = 2;

export function locksIn(pairs: readonly { folders: StoreFolders; source: SourceStore }[]): Bytes[] {
  return pairs.flatMap(({ folders, source }) => source.locks().map((name) => `${folders.options.directory}/${name}`));
}

/** Tells a lock from a later one of the same name. */
function identityOf(path: Bytes): string | undefined {
  const stats = fs.lstat(path);
  return stats && `${stats.ino}:${stats.birthtimeMs}`;
}

/** Waits for these locks to go, but not for those that are taken meanwhile. Each that stays is an obstacle. */
export async function waitForLocks(
  repository: Repository,
  paths: readonly Bytes[],
  timeoutMs: number,
): Promise<Obstacle[]> {
  let locks = paths
    .map((path) => ({ path, identity: identityOf(path) }))
    .filter(({ identity }) => identity !== undefined);
  for (const deadline = Date.now() + timeoutMs; locks.length > 0 && Date.now() < deadline;) {
    await sleep(POLL_MS);
    locks = locks.filter(({ path, identity }) => identityOf(path) === identity);
  }
  return locks.map(({ path }) =>
    obstacle('lock', `'${repository.displayPath(path)}' is held, and is not being released`),
  );
}
