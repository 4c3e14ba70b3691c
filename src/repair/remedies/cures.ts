// The commands that a repair offers where a value is the user's to choose.
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import type { Undecided } from '../../refs/damage/remedy';
import { newestEntry } from '../../refs/damage/tolerant-reader';
import { directRef, type SoundRef, type StoredRef } from '../../refs/ref';
import { BRANCHES, HEAD, isBranch, STASH } from '../../refs/ref-name';
import { resolvePath } from '../../repository/paths';
import { shellCommand } from '../../text/shell-words';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import type { RepairContext } from '../context';
import { freeBranches } from '../evidence/symbolic-targets';
import { remoteTrackedBy } from '../gate/out-of-reach';

/** The command that gives a ref a value, or deletes it. No ref command touches a file that it cannot read. */
export function commandFor(
  store: WorktreeStore,
  name: Bytes,
  found: StoredRef | undefined,
  value: SoundRef | undefined,
): Bytes {
  const isReadable = found === undefined ? name !== HEAD : found.kind === 'direct';
  const file = isReadable ? undefined : store.inUse.fileOf(name, undefined);
  const text = value?.kind === 'symbolic' ? `ref: ${value.target}` : value?.oid;
  if (file !== undefined) {
    const path = resolvePath(file);
    return text === undefined ? shellCommand('rm', path) : `${shellCommand('echo', text)} >${shellCommand(path)}`;
  }
  // To set the stash would add an entry and leave the bad one below it, and to delete it would drop all entries.
  const [, secondStash] = name === STASH ? store.reader!.reflog(STASH) : [];
  if (secondStash !== undefined) return store.command('reflog', 'delete', '--updateref', '--rewrite', `${STASH}@{0}`);
  if (value?.kind === 'symbolic') return store.command('symbolic-ref', name, value.target);
  const operands = value === undefined ? ['-d', name] : [name, value.oid];
  return store.command('update-ref', '--no-deref', ...operands);
}

/** The branch that a lost HEAD most likely was on: one at its last value, or else the one that was moved last. */
function likeliestBranch({ scan, evidence }: RepairContext, store: WorktreeStore): Bytes {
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

export function guessHead(context: RepairContext, store: WorktreeStore, name: Bytes, found?: StoredRef): Undecided {
  const target = likeliestBranch(context, store);
  const [start] = context.evidence.hasBranch(target) ? [] : context.lostCommits.tips();
  const place = start === undefined ? `'${target}'` : `a new '${target}' at ${start}, the newest commit without a ref`;
  const cure = [commandFor(store, name, found, { kind: 'symbolic', name, target })];
  if (start !== undefined) cure.push(store.command('update-ref', target, start));
  const advice = `the reflogs do not show where it was; the cure puts it on ${place}, which is a guess`;
  return { advice, cure: cure.join(' && ') };
}

export function guessValue(context: RepairContext, store: WorktreeStore, name: Bytes, found?: StoredRef): Undecided {
  const guess = isBranch(name) ? context.lostCommits.tips().at(0) : undefined;
  const outcome =
    guess === undefined ? 'delete it' : `take ${guess}, the newest commit without a ref, which is a guess`;
  const advice = `no reflog has a usable value for it; set it anew ('git fsck --lost-found' lists the objects without a ref), or let the cure ${outcome}`;
  return { advice, cure: commandFor(store, name, found, guess && directRef(name, guess)) };
}

/**
 * Adds the objects of a remote to the repository, where `git fetch` would fail on the refs that lack theirs.
 * Undefined unless `name` tracks a remote, and there is a place for packs.
 */
export function fetchObjectsCommand(
  { repository, shared, objectIntegrity }: RepositoryScan,
  name: Bytes,
): Bytes | undefined {
  const url = remoteTrackedBy(repository, name)?.url;
  const packs = `${resolvePath(repository.objectDir)}/pack`;
  const clone = `${resolvePath(repository.commonDir)}/refstore-clone`;
  if (url === undefined || objectIntegrity.isPartialClone || fs.lstat(packs)?.isSymbolicLink()) return undefined;
  return [
    shared.gitCommand('clone', '--quiet', '--bare', '--no-local', '--', url, clone),
    shellCommand('mkdir', '-p', packs),
    `mv -f ${shellCommand(`${clone}/objects/pack/`)}* ${shellCommand(packs)}`,
    shellCommand('rm', '-rf', clone),
  ].join(' && ');
}
