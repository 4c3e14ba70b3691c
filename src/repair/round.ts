// Turns some remedies into one list of changes to files, which the gate has reviewed.
import { type Bytes, compareBytes } from '../base/bytes';
import * as fs from '../os/fs';
import { LOCK_SUFFIX } from '../os/lock-file';
import type { FileChange } from '../refs/damage/file-change';
import type { RefEdit, Remedy } from '../refs/damage/remedy';
import type { RepositoryScan } from '../verify/repository-scan';
import { Gate } from './gate/gate';
import type { Proposal } from './gate/proposal';
import type { RecoveredRefs } from './recovered-refs';

export interface Round {
  readonly gate: Gate;
  /** In the order in which they must be made. They include the refs that the gate keeps. */
  readonly changes: readonly FileChange[];
}

/** Each store's edits in name order. Of two edits of one ref, the first counts. */
function byStore(edits: readonly RefEdit[]): Proposal['editsOf'] {
  const stores = new Map<Bytes | undefined, Map<Bytes, RefEdit>>();
  for (const edit of edits.toReversed()) {
    stores.set(edit.worktreeId, (stores.get(edit.worktreeId) ?? new Map()).set(edit.name, edit));
  }
  const inOrder = (byName: Map<Bytes, RefEdit>): RefEdit[] =>
    [...byName.values()].sort((a, b) => compareBytes(a.name, b.name));
  const sorted = new Map([...stores].map(([worktreeId, byName]) => [worktreeId, inOrder(byName)]));
  return (worktreeId) => sorted.get(worktreeId) ?? [];
}

/** A stale lock that goes at the end of the round keeps other writers out until then, as one of ours would. */
function withoutRemovedLocks(changes: readonly FileChange[]): FileChange[] {
  const removed = new Set(changes.flatMap(({ kind, path }) => (kind === 'remove' ? path : [])));
  return changes.map((change) =>
    change.locks?.some((target) => removed.has(target + LOCK_SUFFIX))
      ? { ...change, locks: change.locks.filter((target) => !removed.has(target + LOCK_SUFFIX)) }
      : change,
  );
}

/** New files come before those that replace others, so that a kept ref exists before the name that it stands in for goes. */
function changesOf(scan: RepositoryScan, remedies: readonly Remedy[], editsOf: Proposal['editsOf']): FileChange[] {
  const ofEdits = scan.stores.flatMap(({ worktreeId, inUse }) => {
    const edits = [...editsOf(worktreeId)];
    return edits.length === 0 ? [] : inUse.changesFor(edits);
  });
  const creations = new Set(ofEdits.filter(({ kind, path }) => kind === 'write' && fs.lstat(path) === undefined));
  return withoutRemovedLocks([
    ...remedies.flatMap((remedy) => remedy.preparations ?? []),
    ...creations,
    ...ofEdits.filter((change) => !creations.has(change)),
    ...remedies.flatMap((remedy) => remedy.changes ?? []),
  ]);
}

export async function reviewRound(
  scan: RepositoryScan,
  remedies: readonly Remedy[],
  recovered: RecoveredRefs,
  options: Pick<Proposal, 'keepsLater' | 'formerFiles'>,
): Promise<Round> {
  const edits = remedies.flatMap((remedy) => remedy.edits ?? []);
  const editsOf = byStore(edits);
  const changes = changesOf(scan, remedies, editsOf);
  const leavesBehind = remedies.flatMap((remedy) => remedy.leavesBehind ?? []);
  const changesUnlistedRefs = remedies.some((remedy) => remedy.changesUnlistedRefs);
  const gate = await Gate.review(scan, { ...options, editsOf, changes, leavesBehind, changesUnlistedRefs }, recovered);
  return {
    gate,
    changes: gate.kept.length === 0 ? changes : changesOf(scan, remedies, byStore([...gate.kept, ...edits])),
  };
}
