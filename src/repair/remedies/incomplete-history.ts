// A ref whose commit can be read, but lacks a file, a folder or an ancestor. Going back would give up work that one
// object, fetched or added again, would save. So the choice is the user's.
import type { Bytes } from '../../base/bytes';
import { unlessObjectsFail } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import { isSubtree, SUBMODULE_MODE, treeEntries } from '../../objects/tree';
import { gitCommand } from '../../refs/damage/remedy';
import type { DirectRef } from '../../refs/ref';
import { BRANCHES, HEAD, RECOVERED, REMOTES, STASH } from '../../refs/ref-name';
import { resolvePath, tryResolvePath } from '../../repository/paths';
import { workTreeOf } from '../../repository/worktrees';
import { shellCommand } from '../../text/shell-words';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import { AFTER_STORAGE, type RemedyPlanner, type RepairContext } from '../context';
import { adviceOnDoubt, remoteTrackedBy, whyOutOfReach } from '../gate/out-of-reach';
import { describeValue } from '../recovered-refs';
import { commandFor } from './cures';

/** A tree that takes a longer command to build is not kept, since a report cuts long lines. */
const MAX_TREE_COMMAND_LENGTH = 900;
/** What the trees of a stash and of its second and third parent hold. */
const STASH_PARTS = ['files', 'index', 'untracked'];

function isStash({ name }: DirectRef): boolean {
  return name === STASH || name.startsWith(`${RECOVERED}/stash`);
}

function remoteThatHad({ scan, evidence }: RepairContext, gap: ObjectId): Bytes | undefined {
  for (const [name, ref] of evidence.known.under(REMOTES)) {
    const remote = remoteTrackedBy(scan.repository, name);
    if (remote && ref.kind === 'direct' && scan.objectIntegrity.gapIn(ref.oid) === gap) return remote.name;
  }
  return undefined;
}

/** The commits in the history of `tip` whose parent cannot be read. Empty if anything else is missing on the way. */
function commitsAboveGaps({ objectIntegrity }: RepositoryScan, tip: ObjectId): ObjectId[] {
  const incomplete = new Set([tip]);
  const above: ObjectId[] = [];
  for (const oid of incomplete) {
    if (!objectIntegrity.hasCompleteTree(oid)) return [];
    const parents = objectIntegrity.parentsOf(oid).filter((parent) => !objectIntegrity.isComplete(parent));
    if (parents.some((parent) => !objectIntegrity.isReadable(parent))) above.push(oid);
    else for (const parent of parents) incomplete.add(parent);
  }
  return above;
}

/** Gives `oldest` the parent `base` in the place of its lost one. A cut in the history would leave nothing to merge with. */
function rewritingCommand(
  { repository, objectIntegrity }: RepositoryScan,
  branch: Bytes,
  oldest: ObjectId,
  base: ObjectId,
): Bytes {
  const git = (...words: Bytes[]): Bytes => gitCommand(repository, ...words);
  const parents = new Set(
    objectIntegrity.parentsOf(oldest).map((oid) => (objectIntegrity.isComplete(oid) ? oid : base)),
  );
  const options = ['--no-data', '--reference-excluded-parents', '--reencode=no', '--use-done-feature'];
  return [
    git('replace', '--force', '--graft', oldest, ...parents),
    `${git('fast-export', ...options, branch, '--not', ...parents)} | ${git('fast-import', '--force', '--quiet')}`,
    git('replace', '--delete', oldest),
  ].join(' && ');
}

/** A shell word for the id of a tree without the entries that are lost. Undefined if the tree itself is. */
function restOfTree(scan: RepositoryScan, tree: ObjectId): Bytes | undefined {
  const { objects, objectIntegrity, repository } = scan;
  if (objectIntegrity.isComplete(tree)) return tree;
  const entries = unlessObjectsFail(() => [...treeEntries(objects.readSound(tree)?.content ?? '', scan.hash)]) ?? [];
  const edits = entries.flatMap((entry) => {
    if (entry.mode === SUBMODULE_MODE || objectIntegrity.isComplete(entry.oid)) return [];
    const rest = isSubtree(entry) ? restOfTree(scan, entry.oid) : undefined;
    return rest === undefined ? `-e /${entry.oid}/d` : `-e s/${entry.oid}/${rest}/`;
  });
  if (edits.length === 0) return undefined;
  return `$(${gitCommand(repository, 'ls-tree', '--full-tree', tree)} | sed ${edits.join(' ')} | ${gitCommand(repository, 'mktree')})`;
}

/** A ref to an incomplete commit makes `git gc` fail, but a ref to a tree does not, and still keeps the files. */
function keepFilesCommands(scan: RepositoryScan, ref: DirectRef, folder: Bytes): Bytes[] {
  const commits = [ref.oid, ...(isStash(ref) ? scan.objectIntegrity.parentsOf(ref.oid).slice(1) : [])];
  return STASH_PARTS.slice(0, commits.length).flatMap((part, index) => {
    const tree = unlessObjectsFail(() => scan.objects.readCommit(commits[index]))?.tree;
    const rest = tree && restOfTree(scan, tree);
    if (rest === undefined || rest.length > MAX_TREE_COMMAND_LENGTH) return [];
    return `${scan.shared.command('update-ref', `${folder}/${part}`)} ${rest}`;
  });
}

/** The index of a worktree still describes the commit that its HEAD has gone back from. */
function indexResets({ scan, evidence }: RepairContext, store: WorktreeStore, name: Bytes): Bytes[] {
  return (name === HEAD ? [store] : evidence.known.worktreesOn(name)).flatMap(({ worktree }) => {
    const folder = workTreeOf(scan.repository, worktree);
    return folder === undefined ? [] : shellCommand('git', '-C', tryResolvePath(folder) ?? folder, 'reset', '--quiet');
  });
}

export const adviseOnGap: RemedyPlanner<'incomplete-value'> = ({ store, cause: { ref, gap } }, context) => {
  const { scan, evidence } = context;
  if (scan.shared.reader === undefined) return AFTER_STORAGE;
  const doubt = whyOutOfReach(scan, gap);
  if (doubt !== undefined) return { advice: adviceOnDoubt(doubt) };
  const remote = remoteThatHad(context, gap);
  if (remote !== undefined) {
    return {
      advice: `the remote '${remote}' has had that object`,
      cure: scan.shared.gitCommand('fetch', '--refetch', '--', remote),
    };
  }
  const oldest = isStash(ref) ? [] : commitsAboveGaps(scan, ref.oid);
  const older = isStash(ref) ? undefined : evidence.about(store, ref.name, ref).best?.value;
  if (oldest.length === 1 && older?.kind === 'direct' && ref.name.startsWith(BRANCHES)) {
    return {
      advice: `copy that commit from another clone; failing that, the cure makes the commits since again on top of ${older.oid}, with new ids`,
      cure: rewritingCommand(scan, ref.name, oldest[0], older.oid),
    };
  }
  if (oldest.length > 0) {
    const shallowFile = shellCommand(`${resolvePath(scan.repository.commonDir)}/shallow`);
    return {
      advice:
        'copy that commit from another clone; failing that, the cure keeps the commits since, and ends their history there as in a shallow clone',
      cure: `${shellCommand('printf', '%s\\n', ...oldest)} >>${shallowFile}`,
    };
  }
  const folder = `${RECOVERED}/incomplete/${ref.oid.slice(0, 10)}`;
  const keeping = keepFilesCommands(scan, ref, folder);
  const removal = isStash(ref) ? 'drops this one stash' : 'deletes the ref';
  const lastResort = [
    ...(keeping.length > 0 ? [`keeps its readable files as trees under '${folder}', for 'git restore --source'`] : []),
    older === undefined ? removal : `goes back to ${describeValue(older)}, giving up the commits since`,
  ];
  const resets = older === undefined ? [] : indexResets(context, store, ref.name);
  return {
    advice: `copy that object from another clone or, if it is a file that you still have, add it with 'git hash-object -w'; failing that, the cure ${lastResort.join(', and ')}`,
    cure: [...keeping, commandFor(store, ref.name, ref, older), ...resets].join(' && '),
  };
};
