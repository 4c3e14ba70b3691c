// What `git clone`, `git worktree add` and `git branch -m` leave when they are stopped. While they run they show the
// same, so each state is treated like a lock: it is left alone until it is older than the lock age.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { isLooseFolder } from '../../objects/loose';
import { parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import type { Problem } from '../../refs/damage/finding';
import { refstoreCommand } from '../../refs/damage/remedy';
import { newestEntry, refsUnder, type TolerantReader } from '../../refs/damage/tolerant-reader';
import { BRANCHES, HEAD, isValidRefName, RECOVERED } from '../../refs/ref-name';
import { stubsIn } from '../../refs/stubs';
import { readPointer } from '../../repository/git-directory';
import type { Repository } from '../../repository/repository';
import { shellCommand } from '../../text/shell-words';
import { type BranchRename, type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';
import { findGitFile } from './worktree-links';

const RENAME_MESSAGE = /^Branch: renamed (\S+) to (\S+)$/;

/** `changed` is when the command left its mark, in milliseconds. */
function unlessRecent(scan: RepositoryScan, changed: number, damage: Damage): Damage {
  if (scan.isAbandoned(changed)) return damage;
  const advice = 'the command may still be running; if it is not, --lock-age=0 lets a repair see to this';
  const cure = refstoreCommand(scan.repository, 'refs', 'repair', '--apply', '--lock-age=0');
  return { ...damage, cause: { kind: 'undecidable', advice, cure } };
}

function lastWriteTo({ directory, inUse }: WorktreeStore): number {
  const timeOf = (name: Bytes): number => fs.stat(`${directory}/${name}`)?.mtimeMs ?? 0;
  return inUse.writtenNames().reduce((latest, name) => Math.max(latest, timeOf(name)), 0);
}

/** Whether nothing shows that the worktree ever had a HEAD. */
function wasNeverUsed(store: WorktreeStore): boolean {
  const { reader, gitDir, unused } = store;
  if (reader === undefined || fs.lstat(`${gitDir}/index`) !== undefined) return false;
  return reader.read(HEAD) === undefined && !unused.some(({ isPresent }) => isPresent);
}

/** A clone keeps its pack under a `.keep` file until its refs are written. */
export function hasSettledObjects({ objectDir }: Repository): boolean {
  const packs = fs.readNames(`${objectDir}/pack`);
  const isSettled = (name: Bytes): boolean => name.endsWith('.pack') && !packs.includes(name.replace(/pack$/, 'keep'));
  return packs.some(isSettled) || fs.readNames(objectDir).some(isLooseFolder);
}

/** A clone starts with the stub for a HEAD, in every format, and sets the real one last. */
export function* checkStoppedClone(scan: RepositoryScan): Generator<Damage> {
  const { shared, repository, format } = scan;
  const { reader, directory } = shared;
  const stubs = stubsIn(directory);
  if (reader === undefined || !stubs.includes(HEAD) || !wasNeverUsed(shared)) return;
  if (newestEntry(reader, HEAD) !== undefined || refsUnder(reader, BRANCHES).size > 0) return;
  // A store that has lost all its tables looks the same, except that it has objects.
  const [anyRef] = reader.refs();
  const mayHaveHadTables = format.usesStubs || stubs.length > 1;
  const hasOwnRefs = anyRef !== undefined && !anyRef.name.startsWith(RECOVERED);
  if (mayHaveHadTables && !hasOwnRefs && hasSettledObjects(repository)) return;
  const problem: Problem = {
    id: 'unfinishedClone',
    subject: HEAD,
    message: "was never set: 'git clone' has not finished",
  };
  yield unlessRecent(
    scan,
    fs.lstat(`${directory}/${HEAD}`)?.mtimeMs ?? 0,
    damageAt(shared, problem, { kind: 'stopped-clone' }),
  );
}

/** Git locks a new worktree until it is checked out, with a reason in the user's language. */
export function* checkStoppedWorktreeAdd(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const { gitDir, worktreeId } = store;
  const lock = `${gitDir}/locked`;
  const stats = worktreeId === undefined ? undefined : fs.lstat(lock);
  if (!stats?.isFile()) return;
  const subject = scan.shown(gitDir);
  const gitFile = findGitFile(scan.repository, gitDir);
  const folder = gitFile && parentOf(gitFile);
  const changed = stats.mtimeMs;
  const isInitializing = readPointer(lock) === 'initializing';
  if (wasNeverUsed(store) && (isInitializing || newestEntry(store.reader!, HEAD) === undefined)) {
    const problem: Problem = {
      id: 'unfinishedWorktree',
      subject,
      message: "has no HEAD: 'git worktree add' has not finished",
    };
    return yield unlessRecent(scan, changed, damageAt(store, problem, { kind: 'stopped-worktree-add', folder }));
  }
  if (!isInitializing || folder === undefined) return;
  const problem: Problem = { id: 'initializingWorktree', subject, message: "is still locked by 'git worktree add'" };
  if (fs.lstat(`${gitDir}/index`) !== undefined) {
    return yield unlessRecent(scan, changed, damageAt(store, problem, { kind: 'abandoned-file', path: lock, stats }));
  }
  const cure = [
    ['reset', '--hard'],
    ['worktree', 'unlock', folder],
  ].map((words) => shellCommand('git', '-C', folder, ...words));
  const advice = 'unless that command is still running, check its files out, which overwrites any that are there';
  yield undecidable(store, problem, advice, cure.join(' && '));
}

/** Git logs the deletion of the old name in the reflog of a HEAD that is on it, and logs again once HEAD has followed. */
function unfinishedRenameIn(store: WorktreeStore, shared: TolerantReader, nullId: ObjectId): BranchRename | undefined {
  const entry = store.reader && newestEntry(store.reader, HEAD);
  const [, from, to] = (entry?.newOid === nullId && RENAME_MESSAGE.exec(entry.message)) || [];
  const head = from === undefined ? undefined : store.reader?.read(HEAD);
  if (head?.kind !== 'symbolic' || head.target !== from || !isValidRefName(to)) return undefined;
  return shared.read(from) ? undefined : { from, to, entry: entry! };
}

export function* checkStoppedRename(scan: RepositoryScan): Generator<Damage> {
  const { shared, stores, hash } = scan;
  const { reader } = shared;
  if (reader === undefined) return;
  const setAside = shared.inUse.setAsideReflog();
  const renames = stores.map((store) => unfinishedRenameIn(store, reader, hash.nullId));
  const at = renames.findIndex(Boolean);
  const rename: BranchRename | undefined = renames[at];
  if (setAside === undefined && rename === undefined) return;
  const store = stores[at] ?? shared;
  const problem: Problem = {
    id: 'unfinishedRename',
    subject: rename?.from ?? scan.shown(setAside!.path),
    message: rename
      ? `is gone: its rename to '${rename.to}' has not finished`
      : 'is the reflog of a branch that git was renaming or copying',
  };
  // Moving a reflog aside keeps the time of its last write, but changes that of its folder.
  const changed = lastWriteTo(shared);
  yield unlessRecent(scan, changed, damageAt(store, problem, { kind: 'stopped-rename', rename, setAside }));
}
