// The index holds no ref, but the crash that takes a ref often takes it too, and then few commands of git's work.
import * as fs from '../../os/fs';
import { unlessUnreadable } from '../../base/errors';
import type { Problem } from '../../refs/damage/finding';
import { resolvePath } from '../../repository/paths';
import { listWorktrees, workTreeOf } from '../../repository/worktrees';
import { shellCommand } from '../../text/shell-words';
import { type Damage, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

const SIGNATURE = 'DIRC';

/** Looks only at the start of the file. */
export function* checkIndex(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const { repository } = scan;
  const path = `${store.gitDir}/index`;
  if (!fs.stat(path)?.isFile()) return;
  if ((unlessUnreadable(() => fs.readStart(path, SIGNATURE.length)) ?? SIGNATURE) === SIGNATURE) return;
  const worktree = listWorktrees(repository).find(({ id }) => id === store.worktreeId);
  const folder = worktree && workTreeOf(repository, worktree);
  if (folder === undefined || !fs.isDirectory(folder)) return;
  const problem: Problem = { id: 'badIndexFile', subject: scan.shown(path), message: 'has lost its content' };
  const advice = 'the cure makes it anew from HEAD; your files stay as they are, and changes must be staged again';
  const removal = shellCommand('mv', resolvePath(path), `${resolvePath(path)}.damaged`);
  yield undecidable(
    store,
    problem,
    advice,
    `${removal} && ${shellCommand('git', '-C', resolvePath(folder), 'reset', '--quiet')}`,
  );
}
