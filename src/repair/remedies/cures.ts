// The commands that a repair offers where a value is the user's to choose.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { gitCommand, refstoreCommand } from '../../refs/damage/remedy';
import { newestEntry } from '../../refs/damage/tolerant-reader';
import type { SoundRef, StoredRef } from '../../refs/ref';
import { BRANCHES, HEAD, REMOTES, STASH } from '../../refs/ref-name';
import { resolvePath, tryResolvePath } from '../../repository/paths';
import { listWorktrees, workTreeOf } from '../../repository/worktrees';
import { shellCommand } from '../../text/shell-words';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import type { RemedyPlanner, RepairContext } from '../context';
import { freeBranches } from '../evidence/symbolic-targets';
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
    return refstoreCommand(repository, 'reflog', 'delete', '--updateref', '--rewrite', `${STASH}@{0}`);
  if (value?.kind === 'symbolic') return refstoreCommand(repository, 'symbolic-ref', store.nameOf(name), value.target);
  const operands = value === undefined ? ['-d', store.nameOf(name)] : [store.nameOf(name), value.oid];
  return refstoreCommand(repository, 'update-ref', '--no-deref', ...operands);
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

/** The index of a worktree still describes the commit that its HEAD has gone back from. */
export function indexResets({ scan, evidence }: RepairContext, store: WorktreeStore, name: Bytes): Bytes[] {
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
  const older = evidence.about(store, ref.name, ref).best?.value;
  const resets = older === undefined ? [] : indexResets(context, store, ref.name);
  const lastResort =
    older === undefined ? 'deletes the ref' : `goes back to ${describeValue(older)}, and gives up the commits since`;
  return {
    advice: `copy that object from another clone or, if it is a file that you still have, add it with 'git hash-object -w'; failing that, the cure ${lastResort}`,
    cure: [commandFor(scan, store, ref.name, ref, older), ...resets].join(' && '),
  };
};
