// Takes a git command that was stopped halfway to the nearest state in which git works and nothing is lost.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { removal, treeRemoval } from '../../refs/damage/file-change';
import { gitCommand, type RefEdit, type Remedy } from '../../refs/damage/remedy';
import { newestEntry, refsUnder, type TolerantReader } from '../../refs/damage/tolerant-reader';
import { directRef, type ReflogEntry } from '../../refs/ref';
import { BRANCHES, HEAD, isValidRefName, REMOTES } from '../../refs/ref-name';
import type { BranchRename } from '../../verify/damage';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import type { RemedyPlanner } from '../context';
import { REMOTE_HEAD } from '../evidence/symbolic-targets';

/** The branch that the clone would have checked out, if it got far enough to learn that. */
function defaultBranchOfRemote(reader: TolerantReader): Bytes | undefined {
  for (const ref of refsUnder(reader, REMOTES).values()) {
    if (ref.kind === 'symbolic' && REMOTE_HEAD.test(ref.name)) return ref.target.slice(ref.name.length - HEAD.length);
  }
  return undefined;
}

export const finishClone: RemedyPlanner<'stopped-clone'> = ({ store }, { scan }) => {
  const remote = defaultBranchOfRemote(store.reader!);
  const names = [remote, scan.repository.config.get('init.defaultbranch')];
  const target = BRANCHES + (names.find((name) => name && isValidRefName(BRANCHES + name)) ?? 'master');
  return {
    stage: 'values',
    action: `put it on the unborn branch '${target}'`,
    evidence: remote ? "the remote's HEAD" : 'the branch that a new repository starts on',
    notes: ["nothing is checked out yet; run 'git fetch', then 'git checkout <branch>'"],
    edits: [{ worktreeId: undefined, name: HEAD, value: { kind: 'symbolic', name: HEAD, target } }],
  };
};

export const removeUnfinishedWorktree: RemedyPlanner<'stopped-worktree-add'> = ({ store, cause: { folder } }) => ({
  stage: 'locks',
  action: 'move it to the backup',
  notes: folder === undefined ? [] : [`nothing was checked out in '${folder}'; remove it before you add it again`],
  changes: [...new Set([store.directory, store.gitDir])].flatMap((path) => treeRemoval(path)),
});

function lastValueOf(reader: TolerantReader, name: Bytes): ObjectId | undefined {
  const ref = reader.read(name);
  return ref?.kind === 'direct' ? ref.oid : newestEntry(reader, name)?.newOid;
}

/** HEAD shows both names, and the reflog has already moved to the new one. */
function finishRename(scan: RepositoryScan, { worktreeId }: WorktreeStore, rename: BranchRename): Remedy {
  const { from, to, entry } = rename;
  const head: RefEdit = { worktreeId, name: HEAD, value: { kind: 'symbolic', name: HEAD, target: to } };
  const branch: RefEdit = { worktreeId: undefined, name: to, value: directRef(to, entry.oldOid) };
  const sections = [from, to].map((name) => `branch.${name.slice(BRANCHES.length)}`);
  return {
    stage: 'storage',
    action: `finish the rename, and put HEAD on '${to}'`,
    evidence: 'the reflog of HEAD',
    notes: [
      `if the branch has settings, move them with: ${gitCommand(scan.repository, 'config', '--rename-section', ...sections)}`,
    ],
    edits: scan.shared.reader!.read(to) ? [head] : [branch, head],
  };
}

/** The branches that have no reflog and the value `oid`, or whose reflog ends as the one that was set aside does. */
function findOwners(shared: TolerantReader, newest: ReflogEntry): { unlogged: Bytes[]; isCopy: boolean } {
  const branches = [...refsUnder(shared, BRANCHES).values()];
  const names = branches.flatMap((ref) => (ref.kind === 'direct' && ref.oid === newest.newOid ? ref.name : []));
  const isSame = (entry: ReflogEntry | undefined): boolean =>
    entry?.time === newest.time && entry.message === newest.message;
  return {
    unlogged: names.filter((name) => newestEntry(shared, name) === undefined),
    isCopy: names.some((name) => isSame(newestEntry(shared, name))),
  };
}

export const settleRename: RemedyPlanner<'stopped-rename'> = ({ store, cause: { rename, setAside } }, context) => {
  const shared = context.scan.shared.reader!;
  if (rename !== undefined && setAside === undefined && lastValueOf(shared, rename.to) === rename.entry.oldOid) {
    return finishRename(context.scan, store, rename);
  }
  const { entries = [], path } = setAside ?? {};
  const remedy = { stage: 'storage', changes: path === undefined ? [] : [removal(path)] } as const;
  if (rename !== undefined) {
    const { from, entry } = rename;
    const edits = [{ worktreeId: undefined, name: from, value: directRef(from, entry.oldOid), entries }];
    return { ...remedy, action: 'bring it back under its old name', evidence: 'the reflog of HEAD', edits };
  }
  const newest = entries.at(-1);
  const { unlogged, isCopy } = newest === undefined ? { unlogged: [], isCopy: true } : findOwners(shared, newest);
  if (unlogged.length === 1) {
    const edits = [{ worktreeId: undefined, name: unlogged[0], entries }];
    const evidence = 'that branch alone has its last value and no reflog';
    return { ...remedy, action: `give it back to '${unlogged[0]}'`, evidence, edits };
  }
  if (isCopy || newest === undefined) return { ...remedy, action: 'move it to the backup; no branch lacks it' };
  const origin = `${BRANCHES}renamed`;
  const { edit, note } = context.recovered.keep(origin, directRef(origin, newest.newOid), entries);
  return { ...remedy, action: 'keep the branch, whose name nothing shows', notes: [note], edits: [edit] };
};
