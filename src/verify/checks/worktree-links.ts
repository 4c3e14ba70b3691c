// The files that tie a work tree to its git directory: `.git` in a linked worktree or a submodule, and `gitdir` and
// `commondir` in a linked worktree's git directory.
import { type Bytes, trimEnd } from '../../base/bytes';
import { unlessFailing, unlessUnreadable } from '../../base/errors';
import { submodulePlaces } from '../../formats/submodules';
import { baseNameOf, parentOf } from '../../os/directories';
import { absorbedSubmodules } from '../../formats/submodules';
import * as fs from '../../os/fs';
import { pathFrom, relativePath } from '../../os/paths';
import type { Problem } from '../../refs/damage/finding';
import { gitCommand } from '../../refs/damage/remedy';
import { hasForeignName } from '../../refs/damage/sync-copies';
import { foldersOf } from '../../refs/ref-name';
import { ConfigFiles } from '../../repository/config-files';
import {
  GIT_FILE_START,
  gitFileTarget,
  hasLostCommonDir,
  readPointer,
  savedPointer,
  USUAL_COMMON_DIR,
} from '../../repository/git-directory';
import { resolvePath, tryResolvePath } from '../../repository/paths';
import type { Repository } from '../../repository/repository';
import { listWorktrees, workTreeOf } from '../../repository/worktrees';
import { shellCommand } from '../../text/shell-words';
import { type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

function pointerAt(path: Bytes): Bytes | undefined {
  return unlessUnreadable(() => (fs.lstat(path)?.isFile() ? readPointer(path) : undefined));
}

/** Where the `.git` file at `path` is meant to lead, however it was saved. */
function targetOf(path: Bytes): Bytes | undefined {
  return gitFileTarget(path, savedPointer(pointerAt(path) ?? ''));
}

function leadsTo(path: Bytes, gitDir: Bytes): boolean {
  const target = targetOf(path);
  return target !== undefined && tryResolvePath(target) === tryResolvePath(gitDir);
}

/** Whether the file names a place from which `gitDir` was moved. If that place exists, `gitDir` is only a copy. */
function leadsToFormerPlace(path: Bytes, gitDir: Bytes): boolean {
  const target = targetOf(path);
  return target !== undefined && baseNameOf(target) === baseNameOf(gitDir) && !unlessUnreadable(() => fs.lstat(target));
}

/** For a path that `gitDir` itself names: whether a `.git` file is there that belongs to no other repository. */
function isGitFileOf(path: Bytes, gitDir: Bytes): boolean {
  const content = baseNameOf(path) === '.git' ? pointerAt(path) : undefined;
  if (content === undefined) return false;
  return savedPointer(content) === '' || leadsTo(path, gitDir) || leadsToFormerPlace(path, gitDir);
}

/** Where `named` is now, if it was moved together with the repository: some end of it below some folder of `gitDir`. */
function* movedPlaces(named: Bytes, gitDir: Bytes): Generator<Bytes> {
  for (const folder of foldersOf(gitDir)) {
    for (const formerFolder of foldersOf(parentOf(named))) {
      const path = folder + named.slice(formerFolder.length);
      const formerGitDir = formerFolder + gitDir.slice(folder.length);
      if (leadsTo(path, gitDir) || (targetOf(path) === formerGitDir && leadsToFormerPlace(path, gitDir))) yield path;
    }
  }
}

/** The path in a linked worktree's `gitdir` file. Empty if it has none. */
function namedGitFile(gitDir: Bytes): Bytes {
  const named = savedPointer(pointerAt(`${gitDir}/gitdir`) ?? '');
  return named && (tryResolvePath(pathFrom(gitDir, named)) ?? pathFrom(gitDir, named));
}

/** A linked worktree's `.git` file: where `gitdir` says, or else where the worktree was evidently moved to. */
export function findGitFile({ workTree }: Repository, gitDir: Bytes): Bytes | undefined {
  const named = namedGitFile(gitDir);
  if (isGitFileOf(named, gitDir)) return named;
  if (named !== '' && unlessUnreadable(() => fs.lstat(named)) !== undefined) return undefined;
  if (workTree !== undefined && leadsTo(`${workTree}/.git`, gitDir)) return `${resolvePath(workTree)}/.git`;
  const [moved] = movedPlaces(named, resolvePath(gitDir));
  return moved;
}

/** The git directories below a `modules` folder, at any depth, each with its work tree's `.git` file. */
function* submoduleLinks(repository: Repository, modules: Bytes): Generator<{ gitDir: Bytes; gitFile: Bytes }> {
  for (const { gitDir } of absorbedSubmodules(modules)) {
    const path = `${gitDir}/config`;
    if (!fs.stat(path)?.isFile()) continue;
    const entries = [...new ConfigFiles(repository.reporter, true).entriesOf({ path, name: path, scope: 'local' })];
    const workTree = entries.findLast(({ key }) => key === 'core.worktree')?.value;
    const gitFile = workTree ? tryResolvePath(`${pathFrom(gitDir, workTree)}/.git`) : undefined;
    if (gitFile !== undefined && isGitFileOf(gitFile, gitDir)) yield { gitDir: resolvePath(gitDir), gitFile };
    yield* submoduleLinks(repository, `${gitDir}/modules`);
  }
}

/** The only files outside the git directory that a repair may write. */
export function gitFilesOf(repository: Repository): Bytes[] {
  return listWorktrees(repository).flatMap(({ id, gitDir }) => {
    const own = id === undefined ? undefined : findGitFile(repository, gitDir);
    const ofSubmodules = Array.from(submoduleLinks(repository, `${gitDir}/modules`), ({ gitFile }) => gitFile);
    return own === undefined ? ofSubmodules : [own, ...ofSubmodules];
  });
}

function badLink(scan: RepositoryScan, store: WorktreeStore, path: Bytes, pointer: Bytes, evidence?: Bytes): Damage {
  const message = 'holds no path that git can follow';
  const problem: Problem = { id: 'badWorktreeLink', subject: scan.shown(path), message };
  return damageAt(store, problem, { kind: 'worktree-link', path, pointer, evidence });
}

/** `target` is how the file should name `gitDir`, and `evidence` says what ties the two together. */
function* checkGitFile(
  scan: RepositoryScan,
  store: WorktreeStore,
  { gitFile, gitDir, target, evidence }: Record<'gitFile' | 'gitDir' | 'target' | 'evidence', Bytes>,
): Generator<Damage> {
  const content = pointerAt(gitFile) ?? '';
  if (!leadsTo(gitFile, gitDir)) yield badLink(scan, store, gitFile, GIT_FILE_START + target, evidence);
  else if (savedPointer(content) !== content) yield badLink(scan, store, gitFile, savedPointer(content));
}

function* checkUnknownPlace(scan: RepositoryScan, store: WorktreeStore, named: Bytes): Generator<Damage> {
  const subject = scan.shown(`${store.gitDir}/gitdir`);
  const isCutShort = baseNameOf(named) !== '.git' && fs.lstat(`${named}/.git`) === undefined;
  if (named === '' || isCutShort) {
    // Git prunes a worktree without this file, but not one whose file is zeroed.
    const pruning = `${shellCommand('rm', resolvePath(`${store.gitDir}/gitdir`))} && ${gitCommand(scan.repository, 'worktree', 'prune')}`;
    const advice = `run 'git worktree repair' in that worktree; if it is gone, run: ${pruning}`;
    return yield undecidable(store, { id: 'badWorktreeLink', subject, message: 'names no worktree' }, advice);
  }
  const other = targetOf(named);
  if (
    other !== undefined &&
    hasForeignName(store.worktreeId!) &&
    parentOf(other) === parentOf(resolvePath(store.gitDir))
  ) {
    const message = `is a copy of '${baseNameOf(other)}' that git did not put there`;
    const cure = shellCommand('mv', resolvePath(store.gitDir), resolvePath(scan.repository.commonDir));
    const advice =
      "the cure moves it out of 'worktrees'; if its HEAD has a commit that you need, give that a branch first";
    return yield undecidable(store, { id: 'foreignFile', subject: scan.shown(store.gitDir), message }, advice, cure);
  }
  // A worktree is locked so that it may be absent, as on a removable disk.
  if (fs.lstat(named) !== undefined || fs.lstat(`${store.gitDir}/locked`) !== undefined) return;
  const folder = parentOf(named);
  const problem: Problem = { id: 'missingWorktree', subject, message: `names '${named}', which is not there` };
  if (fs.isDirectory(folder)) {
    // Without a path, git would take the current folder for a worktree.
    const cure = gitCommand(scan.repository, 'worktree', 'repair', resolvePath(scan.repository.commonDir));
    return yield undecidable(store, problem, "the worktree's folder is there, and git can write that file again", cure);
  }
  const removal = gitCommand(scan.repository, 'worktree', 'remove', folder);
  const advice = `if it was moved, run 'git worktree repair' in its new place; if it was deleted, run: ${removal}`;
  yield undecidable(store, problem, advice);
}

function* checkLinkedWorktree(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const { gitDir } = store;
  if (hasLostCommonDir(gitDir))
    yield badLink(scan, store, `${gitDir}/commondir`, USUAL_COMMON_DIR, 'the folder that it is in');
  const path = `${gitDir}/gitdir`;
  const content = pointerAt(path);
  if (content === undefined) return;
  const gitFile = findGitFile(scan.repository, gitDir);
  const named = namedGitFile(gitDir);
  // The `.git` file is mended first, because it shows where a moved worktree belongs.
  if (gitFile !== undefined) {
    const target = fs.realPath(gitDir);
    yield* checkGitFile(scan, store, { gitFile, gitDir, target, evidence: "the worktree's gitdir file" });
  }
  if (gitFile !== undefined && gitFile !== named) yield badLink(scan, store, path, gitFile, 'the .git file there');
  else if (named !== '' && trimEnd(content) !== savedPointer(content))
    yield badLink(scan, store, path, savedPointer(content));
  else if (gitFile === undefined) yield* checkUnknownPlace(scan, store, named);
}

/** Submodules whose `.git` file leads nowhere, and which no git directory claims, as the `claimed` files are. */
function* checkLostSubmodules(
  scan: RepositoryScan,
  store: WorktreeStore,
  claimed: readonly Bytes[],
): Generator<Damage> {
  const { repository } = scan;

  const workTree = workTreeOf(repository, store.worktree);
  if (workTree === undefined) return;
  for (const place of unlessFailing(() => submodulePlaces(repository, workTree)) ?? []) {
    const folder = resolvePath(`${workTree}/${place}`);
    const gitFile = `${folder}/.git`;
    const target = targetOf(gitFile);
    if (target === undefined || claimed.includes(gitFile) || fs.lstat(target) !== undefined) continue;
    const message = `names the git directory '${target}', which is not there`;
    const advice = `if that was moved, put it back; else the cure clones the submodule anew, and keeps its files in '${place}.old'`;
    const clone = shellCommand('git', '-C', resolvePath(workTree), 'submodule', 'update', '--init', '--', place);
    const cure = `${shellCommand('mv', gitFile, `${gitFile}.old`)} && ${shellCommand('mv', folder, `${folder}.old`)} && ${clone}`;
    yield undecidable(store, { id: 'missingSubmodule', subject: scan.shown(gitFile), message }, advice, cure);
  }
}

/** A submodule's `.git` file counts as the superproject's, whose `git status` fails on it. */
export function* checkWorktreeLinks(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  if (store.worktreeId !== undefined) yield* checkLinkedWorktree(scan, store);
  const links = [...submoduleLinks(scan.repository, `${store.gitDir}/modules`)];
  yield* checkLostSubmodules(
    scan,
    store,
    links.map(({ gitFile }) => gitFile),
  );
  for (const { gitDir, gitFile } of links) {
    const target = relativePath(parentOf(gitFile), gitDir);
    yield* checkGitFile(scan, store, { gitFile, gitDir, target, evidence: "the submodule's core.worktree" });
  }
}
