// The three files that tie a linked worktree to its repository: `commondir`, `gitdir`, and `.git` in its folder.
import { type Bytes, trimEnd } from '../../base/bytes';
import { baseNameOf } from '../../os/directories';
import * as fs from '../../os/fs';
import {
  GIT_FILE_START,
  USUAL_COMMON_DIR,
  gitFileTarget,
  hasLostCommonDir,
  readPointer,
  savedPointer,
  unlessUnreadable,
} from '../../repository/git-directory';
import { pathFrom, tryResolvePath } from '../../repository/paths';
import { type Cause, type Damage, damageAt } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

function pointerAt(path: Bytes): Bytes | undefined {
  return unlessUnreadable(() => (fs.lstat(path)?.isFile() ? readPointer(path) : undefined));
}

/** The worktree's `.git` file, if it leads back to `gitDir` or holds nothing at all. */
export function gitFileOf(gitDir: Bytes): Bytes | undefined {
  const named = savedPointer(pointerAt(`${gitDir}/gitdir`) ?? '');
  const path = baseNameOf(named) === '.git' ? tryResolvePath(pathFrom(gitDir, named)) : undefined;
  const content = path && baseNameOf(path) === '.git' ? pointerAt(path) : undefined;
  if (path === undefined || content === undefined) return undefined;
  const text = savedPointer(content);
  const target = gitFileTarget(path, text);
  return text === '' || (target && tryResolvePath(target) === tryResolvePath(gitDir)) ? path : undefined;
}

export function* checkWorktreeLinks(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const { gitDir, worktreeId } = store;
  if (worktreeId === undefined) return;
  const damage = (path: Bytes, message: Bytes, cause: Cause): Damage =>
    damageAt(store, { id: 'badWorktreeLink', subject: scan.shown(path), message }, cause);
  const rewritten = (path: Bytes, pointer: Bytes, evidence?: Bytes): Damage =>
    damage(path, 'holds no path that git can follow', { kind: 'worktree-link', path, pointer, evidence });

  if (hasLostCommonDir(gitDir)) yield rewritten(`${gitDir}/commondir`, USUAL_COMMON_DIR, 'the folder that it is in');
  const content = pointerAt(`${gitDir}/gitdir`);
  const named = savedPointer(content ?? '');
  if (content !== undefined && named === '') {
    const advice = "run 'git worktree repair' in that worktree, or 'git worktree prune' if it is gone";
    yield damage(`${gitDir}/gitdir`, 'names no worktree', { kind: 'undecidable', advice });
  } else if (content !== undefined && trimEnd(content) !== named) yield rewritten(`${gitDir}/gitdir`, named);

  const gitFile = gitFileOf(gitDir);
  const held = gitFile && pointerAt(gitFile);
  if (gitFile === undefined || held === undefined) return;
  const text = savedPointer(held);
  if (text === '') yield rewritten(gitFile, GIT_FILE_START + fs.realPath(gitDir), "the worktree's gitdir file");
  else if (text !== held) yield rewritten(gitFile, text);
}
