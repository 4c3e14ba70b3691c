import type { Bytes } from '../../base/bytes';
import type { FileChange } from '../../refs/damage/file-change';
import type { FormerName, RefEdit } from '../../refs/damage/remedy';
import { pairByName } from '../../refs/damage/tolerant-reader';
import type { StoredRef } from '../../refs/ref';
import type { WorktreeStore } from '../../verify/repository-scan';

/** A file that has been removed or replaced already. */
export interface FormerFile {
  readonly path: Bytes;
  /** Where its content is now. */
  readonly copy: Bytes;
  /** The files that were written in its place. */
  readonly successors: readonly Bytes[];
}

/** What somebody means to do to a repository's refs. */
export interface Proposal {
  /** The edits of one store, in name order and one for each name. It is called several times. */
  editsOf(worktreeId: Bytes | undefined): Iterable<RefEdit>;
  readonly changes?: readonly FileChange[];
  /** As in `Remedy`. */
  readonly leavesBehind?: readonly FormerName[];
  /** As in `Remedy`. */
  readonly changesUnlistedRefs?: boolean;
  /** The edits are all, and are made in transactions while others write. Refs that they cannot touch are not judged. */
  readonly isOrdinaryWrite?: boolean;
  /** The store cannot take a new ref yet. The caller keeps what the changes take away, and proposes it as `formerFiles`. */
  readonly keepsLater?: boolean;
  /** What an earlier proposal took away when the store could take no new ref. */
  readonly formerFiles?: readonly FormerFile[];
}

/** Each ref of a store with its edit, and each edit with the ref that it changes. */
export function refsWithEdits(
  { reader, worktreeId }: WorktreeStore,
  proposal: Proposal,
): Iterable<[StoredRef | undefined, RefEdit | undefined]> {
  return pairByName(reader?.refs() ?? [], proposal.editsOf(worktreeId));
}
