import { RefstoreError } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import type { CommitIndex } from '../../objects/commit-index';

/** The number of an id that the caller has already peeled to a commit. Throws if that cannot be read. */
export function numberOf(commits: CommitIndex, oid: ObjectId): number {
  const commit = commits.find(oid);
  if (commit === undefined) throw new RefstoreError('DAMAGED_OBJECTS', `could not parse commit ${oid}`);
  return commit;
}

export function cycleError(commits: CommitIndex, commit: number): RefstoreError {
  return new RefstoreError('DAMAGED_OBJECTS', `commit ${commits.oidOf(commit)} is its own ancestor`, {
    hint: 'a replace ref or a graft has made a loop in the history',
  });
}
