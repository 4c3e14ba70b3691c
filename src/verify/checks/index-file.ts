// The index holds no ref, but the crash that takes a ref often takes it or its objects too, and then git cannot commit.
import type { Bytes } from '../../base/bytes';
import { unlessFailing } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import * as fs from '../../os/fs';
import type { Problem } from '../../refs/damage/finding';
import { objectsInIndex } from '../../repository/index-objects';
import { resolvePath } from '../../repository/paths';
import { workTreeOf } from '../../repository/worktrees';
import { shellCommand } from '../../text/shell-words';
import { type Damage, undecidable } from '../damage';
import { isPartialClone } from '../object-integrity';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

const SIGNATURE = 'DIRC';
/** A larger index is not checked. */
const LARGEST_CHECKED_INDEX = 32 << 20;
const EFFECT = 'makes it anew from HEAD; your files stay as they are, and changes must be staged again';

function firstMissingObject({ repository, hash, objects }: RepositoryScan, content: Bytes): ObjectId | undefined {
  if (isPartialClone(repository)) return undefined;
  for (const oid of objectsInIndex(content, hash)) if (oid !== hash.nullId && !objects.has(oid)) return oid;
  return undefined;
}

/** With `areRefsWhole` false, a missing object may be one that HEAD lacks too, which a new index would not cure. */
export function* checkIndex(scan: RepositoryScan, store: WorktreeStore, areRefsWhole: boolean): Generator<Damage> {
  const { repository } = scan;
  const path = `${store.gitDir}/index`;

  const folder = workTreeOf(repository, store.worktree);
  if (folder === undefined || !fs.isDirectory(folder)) return;
  const content = unlessFailing(() => fs.readFile(path, LARGEST_CHECKED_INDEX));
  if (content === undefined) return;
  const subject = scan.shown(path);
  const reset = shellCommand('git', '-C', resolvePath(folder), 'reset', '--quiet');
  const cure = `${shellCommand('mv', resolvePath(path), `${resolvePath(path)}.damaged`)} && ${reset}`;
  if (!content.startsWith(SIGNATURE)) {
    return yield undecidable(
      store,
      { id: 'badIndexFile', subject, message: 'has lost its content' },
      `the cure ${EFFECT}`,
      cure,
    );
  }
  const missing = areRefsWhole ? firstMissingObject(scan, content) : undefined;
  if (missing === undefined) return;
  const problem: Problem = { id: 'missingIndexObject', subject, message: `names ${missing}, which is missing` };
  yield undecidable(store, problem, `git cannot commit from this index; the cure ${EFFECT}`, reset);
}
