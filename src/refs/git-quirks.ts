/** Where git's result for one transaction depends on the format, and a script could tell. */
export interface GitQuirks {
  /** Each ref is a file with its own lock, so `a` and `a/b` cannot change places in one transaction. */
  readonly locksEachRef: boolean;
  /** Verifying a ref adds an entry to the reflogs of the symbolic refs that lead to it. */
  readonly logsVerification: boolean;
  /** A symbolic ref that leads to a malformed name is logged with that ref's old value, not with none. */
  readonly logsValueOfBadName: boolean;
  /** Deleting a symbolic ref adds an entry to its reflog instead of removing that. */
  readonly keepsReflogOfDeletedSymref: boolean;
  /** Deleting a ref that does not exist still removes what it left behind. */
  readonly deletesMissingRefs: boolean;
  /** The hook hears of deletions a second time, as a transaction on `packed-refs` within the first. */
  readonly announcesPackedDeletions: boolean;
  /** A new symbolic ref is logged with the value that the same transaction gave its target before. */
  readonly logsEarlierUpdates: boolean;
  /** Rewriting a reflog starts from the all-zero id and judges each entry as rewritten; it may create the ref. */
  readonly rewritesReflogAsRead: boolean;
  /** A reflog can be dropped under a name such as `worktrees/<id>/HEAD`, and not only from its own worktree. */
  readonly dropsQualifiedReflogs: boolean;
  /** In a linked worktree, optimizing works on that worktree's store instead of the shared one. */
  readonly optimizesOwnWorktree: boolean;
}
