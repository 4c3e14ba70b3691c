// What a ref may hold, in any format.
import type { Bytes } from '../../base/bytes';
import type { SoundRef } from '../ref';
import { HEAD, followsNameRules, isRootRef } from '../ref-name';
import { qualifiedName } from '../worktree-names';
import type { CheckContext } from './checker';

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

export function checkValue(context: CheckContext, ref: SoundRef): void {
  if (ref.kind === 'symbolic') checkTarget(context, ref.name, ref.target);
  else if (ref.oid === context.repository.hash.nullId) {
    context.report(
      'badRefOid',
      qualifiedName(ref.name, context.worktreeId),
      `points to invalid object ID '${ref.oid}'`,
    );
  }
}
