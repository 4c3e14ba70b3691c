// Reflogs that do not fit their refs.
import { newestEntry } from '../../refs/damage/tolerant-reader';
import type { RemedyPlanner } from '../context';

const COMMITTER = /^committer (.*?) ?<(.*?)> (\d+) ([+-]\d{4})$/m;

/** The format mends its file. If that is a reflog with lost entries, the commits that they named may still be found. */
export const mendFile: RemedyPlanner<'damaged-file'> = ({ store, cause }, { recovered, lostCommits }) => {
  const remedy = cause.plan(recovered);
  if ('advice' in remedy || store.reader === undefined) return remedy;
  const names =
    remedy.losses?.flatMap(({ reflogs, after, before }) => (reflogs && after === before && after) || []) ?? [];
  const leavesBehind = names.flatMap((name) => {
    const ref = store.reader!.read(name);
    return ref?.kind === 'direct' ? lostCommits.after(store, name, ref.oid) : [];
  });
  return { ...remedy, leavesBehind };
};

export const removeBlockingReflog: RemedyPlanner<'blocking-reflog'> = ({ store: { worktreeId }, cause: { name } }) => ({
  stage: 'leftovers',
  action: 'move the reflog to the backup',
  edits: [{ worktreeId, name, reflog: 'deleted' }],
});

/** `git stash` logs the committer, time and subject of the stash commit, so the lost entry can be made again. */
export const listStash: RemedyPlanner<'unlisted-stash'> = ({ store, cause: { stash } }, { scan }) => {
  const content = scan.objects.read(stash.oid)?.content ?? '';
  const [, name = '', email = '', time = '1', zone = '0'] = COMMITTER.exec(content) ?? [];
  const [message] = content.slice(content.indexOf('\n\n') + 2).split('\n', 1);
  const oldOid = newestEntry(store.reader!, stash.name)?.newOid ?? scan.hash.nullId;
  const entry = { oldOid, newOid: stash.oid, name, email, time: Number(time) || 1, zone: Number(zone), message };
  return {
    stage: 'values',
    action: 'list it as the newest stash',
    evidence: 'its commit',
    edits: [{ worktreeId: undefined, name: stash.name, entries: [entry] }],
  };
};
