// The commands that a repair offers where a value is the user's to choose.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { gitCommand } from '../../refs/damage/remedy';
import { newestEntry } from '../../refs/damage/tolerant-reader';
import type { SoundRef, StoredRef } from '../../refs/ref';
import { BRANCHES, HEAD, REMOTES, STASH, keepsObjects, RECOVERED } from '../../refs/ref-name';
import { resolvePath, tryResolvePath } from '../../repository/paths';
import { listWorktrees, workTreeOf } from '../../repository/worktrees';
import { shellCommand } from '../../text/shell-words';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import type { RemedyPlanner, RepairContext } from '../context';
import { freeBranches } from '../evidence/symbolic-targets';
import { createReachTest } from '../gate/orphans';
import { whyOutOfReach } from '../gate/out-of-reach';
import { describeValue } from '../recovered-refs';

/** The command that gives a ref a value, or deletes it. No ref command touches a file that it cannot read. */
export function commandFor(
  { repository }: RepositoryScan,
  store: WorktreeStore,
  name: Bytes,
  found: StoredRef | undefined,
  value: SoundRef | undefined,
): Bytes {
  const isReadable =
    found === undefined ? name !== HEAD : found.kind === 'direct' && found.oid !== repository.hash.nullId;
  const file = isReadable ? undefined : store.inUse.fileOf(name, found);
  const text = value?.kind === 'symbolic' ? `ref: ${value.target}` : value?.oid;
  if (file !== undefined) {
    const path = resolvePath(file);
    return text === undefined ? shellCommand('rm', path) : `${shellCommand('echo', text)} >${shellCommand(path)}`;
  }
  // To set the stash would add an entry, and leave the bad one below it.
  if (name === STASH && value !== undefined)
    return store.command('reflog', 'delete', '--updateref', '--rewrite', `${STASH}@{0}`);
  if (value?.kind === 'symbolic') return store.command('symbolic-ref', name, value.target);
  const operands = value === undefined ? ['-d', name] : [name, value.oid];
  return store.command('update-ref', '--no-deref', ...operands);
}

/** The branch that a lost HEAD most likely was on: one at its last value, or else the one that was moved last. */
export function likeliestBranch({ scan, evidence }: RepairContext, store: WorktreeStore): Bytes {
  const last = newestEntry(store.reader!, HEAD)?.newOid;
  const usual = BRANCHES + (store.worktreeId ?? scan.repository.config.get('init.defaultbranch') ?? 'master');
  const ranked = [...freeBranches(evidence.known)].map(([name, oid]) => ({
    name,
    fit: Number(last !== undefined && oid === last),
    time: newestEntry(evidence.known.shared, name)?.time ?? 0,
    isUsual: Number(name === usual || name === `${BRANCHES}main`),
  }));
  return ranked.sort((a, b) => b.fit - a.fit || b.time - a.time || b.isUsual - a.isUsual).at(0)?.name ?? usual;
}

/** The commit that a branch without a trace most likely was at: the newest that no ref but a recovered one leads to. */
export function likeliestCommit({ scan, evidence, lostCommits }: RepairContext): ObjectId | undefined {
  const isReached = createReachTest(scan, function* () {
    for (const ref of evidence.known.shared.refs()) {
      if (ref.kind === 'direct' && keepsObjects(ref.name) && ref.name !== STASH && !ref.name.startsWith(RECOVERED))
        yield ref.oid;
    }
  });
  return lostCommits.tips().find((oid) => !isReached(oid));
}

/** The index of a worktree still describes the commit that its HEAD has gone back from. */
function indexResets({ scan, evidence }: RepairContext, store: WorktreeStore, name: Bytes): Bytes[] {
  const ids = (name === HEAD ? [store] : evidence.known.worktreesOn(name)).map(({ worktreeId }) => worktreeId);
  const { repository } = scan;
  return listWorktrees(repository).flatMap((worktree) => {
    const folder = ids.includes(worktree.id) ? workTreeOf(repository, worktree) : undefined;
    return folder === undefined ? [] : shellCommand('git', '-C', tryResolvePath(folder) ?? folder, 'reset', '--quiet');
  });
}

function remoteThatHad({ scan, evidence }: RepairContext, gap: ObjectId): Bytes | undefined {
  for (const [name, ref] of evidence.known.under(REMOTES)) {
    const [remote] = name.slice(REMOTES.length).split('/');
    const lacksIt = ref.kind === 'direct' && scan.objectIntegrity.gapBelow(ref.oid) === gap;
    if (lacksIt && scan.repository.config.get(`remote.${remote}.url`) !== undefined) return remote;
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

/** Its commit can be read, so going back would give up work that one object, fetched or added again, would save. */
export const adviseOnGap: RemedyPlanner<'incomplete-value'> = ({ store, cause: { ref, gap } }, context) => {
  const { scan, evidence } = context;
  if (scan.shared.reader === undefined) return { advice: 'the shared tables must be mended first' };
  const doubt = whyOutOfReach(scan, gap);
  if (doubt !== undefined) return { advice: `the object may not be lost: ${doubt}; see to the objects first` };
  const remote = remoteThatHad(context, gap);
  if (remote !== undefined) {
    const cure = gitCommand(scan.repository, 'fetch', '--refetch', remote);
    return { advice: `the remote '${remote}' has had that object`, cure };
  }
  const oldest = ref.name === STASH ? [] : commitsAboveGaps(scan, ref.oid);
  if (oldest.length > 0) {
    const shallowFile = shellCommand(`${resolvePath(scan.repository.commonDir)}/shallow`);
    return {
      advice:
        'copy that commit from another clone; failing that, the cure keeps the commits since, and ends their history there as in a shallow clone',
      cure: `${shellCommand('printf', '%s\\n', ...oldest)} >>${shallowFile}`,
    };
  }
  const older = evidence.about(store, ref.name, ref).best?.value;
  const resets = older === undefined ? [] : indexResets(context, store, ref.name);
  const lastResort =
    older === undefined ? 'deletes the ref' : `goes back to ${describeValue(older)}, and gives up the commits since`;
  return {
    advice: `copy that object from another clone or, if it is a file that you still have, add it with 'git hash-object -w'; failing that, the cure ${lastResort}`,
    cure: [commandFor(scan, store, ref.name, ref, older), ...resets].join(' && '),
  };
};
