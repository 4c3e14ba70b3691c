// Evidence from outside the repository: a snapshot, a backup or a replica. It speaks only for refs that damage has
// taken, since nothing else tells a lost ref from one that was deleted on purpose after the copy was made.
import { type Bytes, detach } from '../../base/bytes';
import { drain } from '../../base/cursor';
import type { Problem } from '../../refs/damage/finding';
import { isWithin, type Remedy } from '../../refs/damage/remedy';
import { pairByName } from '../../refs/damage/tolerant-reader';
import { FolderConflicts } from '../../refs/name-collisions';
import { ALL_NAMES } from '../../refs/name-range';
import type { DirectRef, SoundRef } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import type { RefStore } from '../../refs/ref-store';
import { countOf } from '../../text/quantities';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import { describeValue } from '../recovered-refs';

/** More refs than this are streamed into the store, and not listed. */
const MAX_SINGLE_EDITS = 1000;

export interface SavedRefs {
  /** As the user named it. */
  readonly label: Bytes;
  readonly store: RefStore;
}

export function savedValueOf(saved: SavedRefs, { worktreeId }: WorktreeStore, name: Bytes): SoundRef | undefined {
  const ref = isValidRefName(name) ? saved.store.backendOf(worktreeId).read(name) : undefined;
  return ref?.kind === 'broken' ? undefined : ref;
}

interface NameOrCandidate {
  readonly name: Bytes;
  readonly candidate?: SoundRef;
}

/** Each name of the store in use, and each saved ref that a loss covers and that the store knows nothing of. */
function* namesAndCandidates(scan: RepositoryScan, store: WorktreeStore, saved: SavedRefs): Generator<NameOrCandidate> {
  const losses = scan.losses.filter(({ worktreeId }) => worktreeId === store.worktreeId);
  const reader = store.reader!;
  function* unaccounted(): Generator<SoundRef> {
    const refs = drain(saved.store.backendOf(store.worktreeId).refs(ALL_NAMES));
    for (const [ref, deletion] of pairByName(refs, reader.deletions?.() ?? [])) {
      if (ref === undefined || deletion !== undefined || ref.kind === 'broken' || !ref.name.startsWith('refs/'))
        continue;
      if (losses.some((loss) => isWithin(ref.name, loss))) yield ref;
    }
  }
  for (const [ref, live] of pairByName(unaccounted(), reader.refs()))
    yield live ? { name: live.name } : { name: ref!.name, candidate: ref };
}

/** The candidates that are the folder of a ref in use, or lie below one. */
function blockedCandidates(names: Iterable<NameOrCandidate>): Set<Bytes> {
  const blocked = new Set<Bytes>();
  const conflicts = new FolderConflicts<NameOrCandidate>();
  for (const next of names) {
    for (const folder of conflicts.add(next)) {
      for (const { candidate } of [folder, next]) if (candidate !== undefined) blocked.add(detach(candidate.name));
    }
  }
  return blocked;
}

/** Brings back the refs that damage has taken without a trace, such as tags. Undefined if there are none. */
export function planSavedRefs(
  scan: RepositoryScan,
  store: WorktreeStore,
  saved: SavedRefs,
): { readonly problem: Problem; readonly remedy: Remedy } | undefined {
  const { worktreeId, reader, inUse } = store;
  if (reader === undefined || !scan.losses.some((loss) => loss.worktreeId === worktreeId)) return undefined;
  const blocked = blockedCandidates(namesAndCandidates(scan, store, saved));
  function* lost(): Generator<SoundRef> {
    for (const { name, candidate } of namesAndCandidates(scan, store, saved)) {
      if (candidate === undefined || blocked.has(name)) continue;
      if (candidate.kind === 'symbolic' || scan.objectIntegrity.isComplete(candidate.oid)) yield candidate;
    }
  }
  function* lostDirect(): Generator<DirectRef> {
    for (const ref of lost()) if (ref.kind === 'direct') yield ref;
  }
  const first: SoundRef[] = [];
  let [count, directCount] = [0, 0];
  for (const ref of lost()) {
    if (++count <= MAX_SINGLE_EDITS) first.push({ ...ref, name: detach(ref.name) });
    if (ref.kind === 'direct') directCount++;
  }
  if (count === 0) return undefined;
  const problem: Problem = {
    id: 'missingRef',
    subject: store.nameOf('refs/'),
    message: `has lost ${countOf(count, 'ref')} to the damage`,
  };
  const remedy = { stage: 'saved', action: 'bring back the saved values', evidence: `'${saved.label}'` } as const;
  // What one round leaves, the next one finds.
  if (directCount > MAX_SINGLE_EDITS && worktreeId === undefined)
    return { problem, remedy: { ...remedy, changes: inUse.planAdding(lostDirect) } };
  const notes = first.map((ref) => `'${store.nameOf(ref.name)}' becomes ${describeValue(ref)}`);
  return {
    problem,
    remedy: { ...remedy, notes, edits: first.map((value) => ({ worktreeId, name: value.name, value })) },
  };
}
