import type { Bytes } from '../../base/bytes';
import type { Repository } from '../../repository/repository';
import type { RefBackend } from '../backend';
import type { SoundRef } from '../ref';
import { followsNameRules, HEAD, isRootRef } from '../ref-name';
import { qualifiedName } from '../worktree-names';
import type { FindingId } from './finding';

/** One store's folder under examination, and the way to report on it. */
export interface CheckContext {
  readonly repository: Repository;
  /** Undefined for the store that all worktrees share. */
  readonly worktreeId: Bytes | undefined;
  readonly directory: Bytes;
  /** Reads the same folder as every other command does. */
  readonly backend: RefBackend;
  /** Returns whether the finding counts as an error, after which a check may leave out those that follow from it. */
  report(id: FindingId, subject: Bytes, message: Bytes): boolean;
  /** Takes the name of each thing before it is checked. */
  readonly announce: ((subject: Bytes) => void) | undefined;
}

/** The checks of `git refs verify`, with git's messages in git's order. The deeper ones are the salvager's. */
export interface StoreChecker {
  check(context: CheckContext): void;
}

function checkTarget({ report, worktreeId }: CheckContext, name: Bytes, target: Bytes): void {
  const subject = qualifiedName(name, worktreeId);
  if (name === HEAD && !target.startsWith('refs/heads/')) {
    if (report('badHeadTarget', subject, `HEAD points to non-branch '${target}'`)) return;
  }
  if (isRootRef(target)) return;
  if (!followsNameRules(target, {})) {
    if (report('badReferentName', subject, `points to invalid refname '${target}'`)) return;
  }
  if (!target.startsWith('refs/') && !target.startsWith('worktrees/')) {
    report('symrefTargetIsNotARef', subject, `points to non-ref target '${target}'`);
  }
}

/** Checks what a ref holds, in any format. */
export function checkValue(context: CheckContext, ref: SoundRef): void {
  if (ref.kind === 'symbolic') checkTarget(context, ref.name, ref.target);
  else if (ref.oid === context.repository.hash.nullId) {
    const subject = qualifiedName(ref.name, context.worktreeId);
    context.report('badRefOid', subject, `points to invalid object ID '${ref.oid}'`);
  }
}
