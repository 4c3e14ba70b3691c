// What is left of lost objects: their files, and the reflog entries that name them.
import { removal } from '../../refs/damage/file-change';
import type { ReflogEntry } from '../../refs/ref';
import { STASH } from '../../refs/ref-name';
import { resolvePath } from '../../repository/paths';
import { countOf } from '../../text/quantities';
import { shellCommand } from '../../text/shell-words';
import type { RemedyPlanner } from '../context';
import { adviceOnDoubt, whyOutOfReach } from '../gate/out-of-reach';

const LISTED_ENTRIES = 20;

/** Git does not fetch or write an object that has a file, whatever is in it. */
export const removeObjectFile: RemedyPlanner<'damaged-object'> = ({ cause: { oid, isBlank } }, { scan }) => {
  const path = scan.objectIntegrity.loosePath(oid);
  const notes = ['git can then fetch or write that object again'];
  if (isBlank) return { stage: 'leftovers', action: 'move it to the backup', notes, changes: [removal(path)] };
  const doubt = whyOutOfReach(scan, oid);
  if (doubt !== undefined) return { advice: adviceOnDoubt(doubt) };
  const cure = shellCommand('mv', resolvePath(path), `${resolvePath(scan.repository.commonDir)}/damaged-object-${oid}`);
  return {
    advice:
      'a part of its content may still be saved; once it is out of the way, git can fetch or write that object again',
    cure,
  };
};

export const dropReflogEntries: RemedyPlanner<'stale-entries'> = ({ store, cause: { name, gapIn } }, { scan }) => {
  const entries = [...store.reader!.reflog(name)].reverse();
  const kept: ReflogEntry[] = [];
  const notes = [];
  for (const [index, entry] of entries.entries()) {
    const [gap, oldGap] = [gapIn(entry.newOid), gapIn(entry.oldOid)];
    const doubt = (gap ?? oldGap) && whyOutOfReach(scan, (gap ?? oldGap)!);
    if (doubt !== undefined) return { advice: adviceOnDoubt(doubt) };
    // An entry that only comes from a lost value stays, as the one record of its own.
    if (gap === undefined)
      kept.push(oldGap === undefined ? entry : { ...entry, oldOid: kept.at(-1)?.newOid ?? scan.hash.nullId });
    else
      notes.push(
        `${name === STASH ? 'stash' : name}@{${entries.length - 1 - index}} is dropped: ${entry.newOid} ${entry.message}`,
      );
  }
  const unlisted = notes.length - LISTED_ENTRIES;
  return {
    stage: 'leftovers',
    action: 'write the reflog again without them',
    notes: unlisted > 0 ? [...notes.slice(-LISTED_ENTRIES), `and ${countOf(unlisted, 'older one')}`] : notes,
    edits: [{ worktreeId: store.worktreeId, name, reflog: kept }],
  };
};
