// Which branch a lost HEAD, or a remote's HEAD, was on. Where two answers fit, there is none.
import { type Bytes, detach } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import * as fs from '../../os/fs';
import { newestEntry, reflogMentions } from '../../refs/damage/tolerant-reader';
import type { ReflogEntry, StoredRef } from '../../refs/ref';
import { BRANCHES, HEAD } from '../../refs/ref-name';
import type { WorktreeStore } from '../../verify/repository-scan';
import type { KnownRefs, RecoveredValue } from './known-refs';

export const REMOTE_HEAD = /^(refs\/remotes\/.+\/)HEAD$/;
const NAMES_BRANCH =
  /^checkout: moving from \S+ to (\S+)$|^[^:]*: returning to refs\/heads\/(\S+)$|^Branch: renamed \S+ to refs\/heads\/(\S+)$/;

/** The branch that an entry of HEAD's reflog says was checked out. A tag or a commit is logged in the same words. */
export function branchNamedBy({ message }: ReflogEntry): Bytes | undefined {
  const name = NAMES_BRANCH.exec(message)?.slice(1).find(Boolean);
  return name && BRANCHES + detach(name);
}

function symbolic(name: Bytes, target: Bytes, evidence: Bytes): RecoveredValue {
  return { value: { kind: 'symbolic', name, target }, evidence };
}

function keyOf({ newOid, time, message }: ReflogEntry): Bytes {
  return `${newOid}${time} ${message}`;
}

function hasHeld(known: KnownRefs, name: Bytes, ref: StoredRef | undefined, oid: ObjectId): boolean {
  return (ref?.kind === 'direct' && ref.oid === oid) || reflogMentions(known.shared, name, oid);
}

/** Each branch that no other worktree is on, with its value or else its last one. */
export function freeBranches(known: KnownRefs): Map<Bytes, ObjectId | undefined> {
  const branches = known.under(BRANCHES);
  const logged = [...known.shared.reflogNames()].filter((name) => name.startsWith(BRANCHES));
  const free = [...new Set([...branches.keys(), ...logged])].filter((name) => known.worktreesOn(name).length === 0);
  const valueOf = (name: Bytes, ref: StoredRef | undefined): ObjectId | undefined =>
    ref?.kind === 'direct' ? ref.oid : newestEntry(known.shared, name)?.newOid;
  return new Map(free.map((name) => [name, valueOf(name, branches.get(name))]));
}

/** HEAD's entries since it last changed branches, by how recent each is, and the branch that it then changed to. */
function latestStay(entries: Iterable<ReflogEntry>): { ages: Map<Bytes, number>; named: Bytes | undefined } {
  const ages = new Map<Bytes, number>();
  for (const entry of entries) {
    if (!ages.has(keyOf(entry))) ages.set(detach(keyOf(entry)), ages.size);
    const named = branchNamedBy(entry);
    // A change by `symbolic-ref` has no message, and names no branch.
    if (named !== undefined || entry.message === '') return { ages, named };
  }
  return { ages, named: undefined };
}

/** Gives 'detached' where the reflog shows that HEAD was on no branch. */
export function branchOfHead(known: KnownRefs, store: WorktreeStore): RecoveredValue | 'detached' | undefined {
  const reader = store.reader!;
  const newest = newestEntry(reader, HEAD);
  if (newest === undefined) {
    const names = [...known.under(BRANCHES).keys()];
    return store.worktreeId === undefined && names.length === 1
      ? symbolic(HEAD, names[0], 'it is the only branch')
      : undefined;
  }
  if (['rebase-merge', 'rebase-apply/rebasing'].some((name) => fs.lstat(`${store.gitDir}/${name}`))) return 'detached';
  const { ages, named } = latestStay(reader.reflog(HEAD));
  if (named !== undefined && hasHeld(known, named, known.under(BRANCHES).get(named), newest.newOid)) {
    return symbolic(HEAD, named, 'its reflog, in which that is the last branch checked out');
  }
  const fitting = [...freeBranches(known)].flatMap(([name, oid]) => (oid === newest.newOid ? name : []));
  // Git logs a move of HEAD's branch in both reflogs alike. A stash or a reset that moves nothing is in HEAD's alone.
  const ageOf = (name: Bytes): number => {
    const entry = newestEntry(known.shared, name);
    return (entry && ages.get(keyOf(entry))) ?? Infinity;
  };
  const lastShared = fitting.reduce((least, name) => Math.min(least, ageOf(name)), Infinity);
  if (lastShared === Infinity && (named !== undefined || fitting.length === 0)) return 'detached';
  const [branch, ...others] = fitting.filter((name) => ageOf(name) === lastShared);
  const evidence =
    lastShared === Infinity
      ? 'whose newest value that branch alone has'
      : 'which shares an entry with that of this branch alone';
  return others.length === 0 ? symbolic(HEAD, branch, `its reflog, ${evidence}`) : undefined;
}

export function branchOfRemoteHead(known: KnownRefs, name: Bytes): RecoveredValue | undefined {
  const [, prefix] = REMOTE_HEAD.exec(name)!;
  const siblings = [...known.under(prefix)].filter(([other]) => other !== name);
  const logged = newestEntry(known.shared, name)?.newOid;
  const fitting = siblings.flatMap(([other, ref]) =>
    logged === undefined || hasHeld(known, other, ref, logged) ? other : [],
  );
  if (fitting.length === 1) {
    const evidence =
      logged === undefined ? "it is the remote's only branch" : 'its reflog, which fits that branch alone';
    return symbolic(name, fitting[0], evidence);
  }
  const wasCloned = (other: Bytes): boolean =>
    [...known.shared.reflog(BRANCHES + other.slice(prefix.length))].some(({ message }) =>
      message.startsWith('clone: '),
    );
  const cloned = fitting.filter(wasCloned);
  return cloned.length === 1
    ? symbolic(name, cloned[0], 'the reflogs, by which the clone checked out that branch')
    : undefined;
}
