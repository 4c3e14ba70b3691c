import type { Bytes } from '../base/bytes';
import type { RefFormatOutline } from '../repository/repository';
import type { BackendOptions, RefBackend } from './backend';
import type { StoreChecker } from './damage/checker';
import type { StoreSalvager } from './damage/salvager';
import type { StoreInspector } from './inspector';
import type { StoreMigrator } from './migration/migrator';

/**
 * Everything that a feature may know about a way of storing refs. Only the format's own folder reads or writes its
 * bytes. The parts that few commands need are loaded on first use, so that a lookup starts no slower for them.
 */
export interface RefFormat extends RefFormatOutline {
  readonly quirks: GitQuirks;

  /** The files and folders that it keeps at the top of a store's folder, apart from root refs and stubs. */
  readonly topLevelNames: readonly Bytes[];
  /** Whether git keeps the stubs of `stubs.ts` beside a store in this format. */
  readonly usesStubs: boolean;
  open(options: BackendOptions): RefBackend;
  migrator(): Promise<StoreMigrator>;
  checker(): Promise<StoreChecker>;
  salvager(): Promise<StoreSalvager>;
  inspector(): Promise<StoreInspector>;
}

/** Where git's result for one transaction depends on the format, and a script could tell. */
export interface GitQuirks {
  /** A ref that cannot be locked is named in the error, and a batch goes on without it. */
  readonly blamesRefForLock: boolean;
  /** Editing a reflog in a locked store ends with a status of its own, not with that of other failures. */
  readonly hasStatusForLockedStore: boolean;
  /** One transaction can rename `a` to `a/b`, or back. */
  readonly renamesIntoOwnFolder: boolean;
  /** A rename runs no hook, is logged as a deletion and a creation, and is called copying in an error. */
  readonly renamesAsCopy: boolean;
  /** A revision that cannot be looked up because the store is damaged is reported as an invalid one. */
  readonly findsNoNameInDamagedStore: boolean;
  /** A reflog that is started without a ref must have a name that a new ref could have. */
  readonly checksNameOfNewReflog: boolean;
  /** With `core.ignoreCase`, a new name must also be free in lower case among the refs of the nested transaction. */
  readonly checksLowerCaseName: boolean;
  /** A listing takes a ref with the all-zero id as broken, even if its backend gives it as direct. */
  readonly listsNullIdAsBroken: boolean;
  /** Verifying a ref adds an entry to the reflogs of the symbolic refs that lead to it. */
  readonly logsVerification: boolean;
  /** A symbolic ref that leads to a malformed name is logged with that ref's old value, not with none. */
  readonly logsValueOfBadName: boolean;
  /** Deleting a symbolic ref adds an entry to its reflog instead of removing that. */
  readonly keepsReflogOfDeletedSymref: boolean;
  /** Deleting a ref that does not exist still removes what it left behind. */
  readonly deletesMissingRefs: boolean;
  /** The hook hears of deletions a second time, as the nested transaction's. */
  readonly announcesNestedDeletions: boolean;
  /** A new symbolic ref is logged with the value that the same transaction gave its target before. */
  readonly logsEarlierUpdates: boolean;
  /** Rewriting a reflog starts from the all-zero id and judges each entry as rewritten; it may create the ref. */
  readonly rewritesReflogAsRead: boolean;
  /** Expiry takes a symbolic ref to reach the history of its target, and not to reach nothing. */
  readonly expiresThroughSymref: boolean;
  /** A reflog can be dropped under a name such as `worktrees/<id>/HEAD`, and not only from its own worktree. */
  readonly dropsQualifiedReflogs: boolean;
  /** In a linked worktree, optimizing works on that worktree's store instead of the shared one. */
  readonly optimizesOwnWorktree: boolean;
}
