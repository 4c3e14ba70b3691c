// The index holds no ref, but the crash that takes a ref often takes it or its objects too, and then git cannot commit.
import { createHash } from 'node:crypto';
import type { Bytes } from '../../base/bytes';
import { unlessFailing } from '../../base/errors';
import type { HashAlgorithm, ObjectId } from '../../base/object-id';
import * as fs from '../../os/fs';
import type { Problem } from '../../refs/damage/finding';
import { moveAsideCommand } from '../../refs/damage/remedy';
import { MAX_INDEX_SIZE, cachedTrees, sharedIndexId, tokenizeIndex } from '../../repository/index-tokens';
import { resolvePath } from '../../repository/paths';
import { workTreeOf } from '../../repository/worktrees';
import { shellCommand } from '../../text/shell-words';
import { type Damage, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

const SIGNATURE = 'DIRC';
const EFFECT = 'makes it anew from HEAD; your files stay as they are, and changes must be staged again';

/** With `index.skipHash`, git writes zeroes in the place of the checksum. */
function isIntact(content: Bytes, { name, rawSize }: HashAlgorithm): boolean {
  if (!content.startsWith(SIGNATURE)) return false;
  const checksum = content.slice(-rawSize);
  if (checksum === '\0'.repeat(rawSize)) return true;
  return createHash(name).update(content.slice(0, -rawSize), 'latin1').digest('binary') === checksum;
}

/** The files and the cached trees. A split index keeps the other files in a shared one, whose id goes to `onShared`. */
function* objectsInIndex(content: Bytes, hash: HashAlgorithm, onShared: (id: ObjectId) => void): Generator<ObjectId> {
  for (const token of tokenizeIndex(content, hash)) {
    if (token.kind === 'entry' && token.needsObject) yield token.oid;
    if (token.kind !== 'extension') continue;
    if (token.name === 'TREE') yield* cachedTrees(token.data, hash);
    const sharedId = token.name === 'link' ? sharedIndexId(token.data, hash) : undefined;
    if (sharedId !== undefined) onShared(sharedId);
  }
}

/** With `areRefsWhole` false, a missing object may be one that HEAD lacks too, which a new index would not cure. */
export function* checkIndex(scan: RepositoryScan, store: WorktreeStore, areRefsWhole: boolean): Generator<Damage> {
  const { repository, hash, objects, objectIntegrity } = scan;
  const folder = workTreeOf(repository, store.worktree);
  if (folder === undefined || !fs.isDirectory(folder)) return;
  const index = `${store.gitDir}/index`;
  const reset = shellCommand('git', '-C', resolvePath(folder), 'reset', '--quiet');
  const files = [index];
  const addShared = (id: ObjectId): unknown => files.push(`${store.gitDir}/sharedindex.${id}`);
  for (const path of files) {
    const subject = scan.shown(path);
    const content = unlessFailing(() => fs.readFile(path, MAX_INDEX_SIZE));
    if (content === undefined && (path === index || fs.lstat(path) !== undefined)) return;
    if (content === undefined || !isIntact(content, hash)) {
      const problem: Problem = { id: 'badIndexFile', subject, message: 'has lost its content' };
      return yield undecidable(store, problem, `the cure ${EFFECT}`, `${moveAsideCommand(index)} && ${reset}`);
    }
    if (path !== index || !areRefsWhole) return;
    for (const oid of objectsInIndex(content, hash, addShared)) {
      if (oid === hash.nullId || objectIntegrity.isPartialClone || objects.has(oid)) continue;
      const problem: Problem = { id: 'missingIndexObject', subject, message: `names ${oid}, which is missing` };
      return yield undecidable(store, problem, `git cannot commit from this index; the cure ${EFFECT}`, reset);
    }
  }
}
