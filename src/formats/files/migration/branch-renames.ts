// In the files format, `git branch -m` is no transaction: it puts the reflog aside, deletes one name and then creates
// the other. A switch in between would lose the branch.
import type { Bytes } from '../../../base/bytes';
import { removeIfEmpty } from '../../../os/directories';
import { RefstoreError, hasErrno } from '../../../base/errors';
import * as fs from '../../../os/fs';
import { sleep } from '../../../os/pacing';
import { isRunning } from '../../../os/processes';
import type { BackendOptions } from '../../../refs/backend';
import { gitProcessesUsing } from '../../../repository/git-processes';

const POLL_MS = 2;
const MOVE_OPTION = /^(?:-[a-z]*m[a-z]*|--mov?e?)$/i;

/** Where git keeps a branch's reflog while it renames the branch. */
export const RENAMED_REFLOG_FILE = 'logs/refs/.tmp-renamed-log';

const asidePath = (directory: Bytes): Bytes => `${directory}/${RENAMED_REFLOG_FILE}`;

export function isRenameUnderWay(directory: Bytes): boolean {
  return fs.lstat(asidePath(directory))?.isDirectory() === false;
}

/** With a folder where git puts the reflog aside, a rename fails before it has changed anything. */
export async function blockRenames({ directory, repository }: BackendOptions, timeoutMs: number): Promise<void> {
  const path = asidePath(directory);
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(POLL_MS)) {
    try {
      return fs.makeDirectory(path);
    } catch (error) {
      if (hasErrno(error, 'ENOENT', 'ENOTDIR') || fs.isDirectory(path)) return;
      if (!hasErrno(error, 'EEXIST')) throw error;
    }
  }
  throw new RefstoreError('LOCKED', 'cannot migrate while a branch is being renamed', {
    hint: `If nothing is running, a rename was killed and left '${repository.displayPath(path)}'. Move it to the branch's reflog or remove it.`,
  });
}

/** Git never makes a folder of that name, so one that is there is ours. */
export function unblockRenames(directory: Bytes): void {
  if (fs.isDirectory(asidePath(directory))) removeIfEmpty(asidePath(directory));
}

/**
 * Waits for the processes that are renaming a branch, since one without a reflog leaves no trace on disk.
 * Once `packed-refs` is locked, no further rename can delete its old name.
 */
export async function waitForRenames({ repository }: BackendOptions, timeoutMs: number): Promise<void> {
  let running = (gitProcessesUsing(repository) ?? []).filter(
    ({ command, args, isAncestor }) =>
      command === 'branch' && !isAncestor && args.some((word) => MOVE_OPTION.test(word)),
  );
  for (
    const deadline = Date.now() + timeoutMs;
    (running = running.filter(isRunning)).length > 0;
    await sleep(POLL_MS)
  ) {
    if (Date.now() < deadline) continue;
    throw new RefstoreError('LOCKED', `cannot migrate while process ${running[0].pid} is renaming a branch`);
  }
}
