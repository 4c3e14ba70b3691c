import type { Bytes } from '../../base/bytes';

export type Severity = 'error' | 'warning';

/** `--strict` turns a warning into an error. A note is shown as a warning and stays one. */
export type DefaultSeverity = Severity | 'note';

/** What only `--deep` looks for. */
export const DEEP_SEVERITIES = {
  ambiguousRef: 'warning',
  badCommitGraph: 'warning',
  badConfigFile: 'error',
  badIndexFile: 'error',
  badObjectFile: 'error',
  badPackFile: 'error',
  badPeeledValue: 'error',
  badReflogLine: 'error',
  badReftableStub: 'error',
  badStateFile: 'error',
  badReplaceRef: 'warning',
  badTableBlock: 'error',
  badTableFooter: 'error',
  badTableHeader: 'error',
  badTableIndex: 'error',
  badTableKeyOrder: 'error',
  badTableList: 'error',
  badTableObjectIndex: 'error',
  badTableOrder: 'error',
  badTablePadding: 'error',
  badTableRefName: 'error',
  badTableRestart: 'error',
  badTableUpdateIndex: 'error',
  badTextForm: 'error',
  badWorktreeLink: 'error',
  blockedFetch: 'warning',
  blockingReflog: 'warning',
  collidingNames: 'warning',
  danglingSymref: 'warning',
  directoryFileConflict: 'error',
  duplicateRef: 'error',
  emptyObjectFile: 'error',
  evictedFile: 'error',
  foldedTarget: 'warning',
  foreignFile: 'error',
  incompleteHistory: 'error',
  initializingWorktree: 'warning',
  lostReflogEntries: 'warning',
  lostTableList: 'error',
  migrationLeftover: 'warning',
  migrationRunning: 'note',
  missingHead: 'error',
  missingIndexObject: 'warning',
  missingPackedRefs: 'error',
  missingPeeledValue: 'warning',
  missingRef: 'error',
  missingReflogObject: 'error',
  missingRefObject: 'error',
  missingRefsDirectory: 'error',
  missingRemote: 'warning',
  missingSubmodule: 'error',
  missingTable: 'error',
  missingWorktree: 'warning',
  nonCommitBranch: 'error',
  /** Only a repair mentions it, of what damage or its own steps have left without a ref. */
  orphanedObject: 'note',
  orphanedTable: 'warning',
  outdatedRef: 'error',
  overlappingTables: 'warning',
  oversizedReflogEntry: 'warning',
  pendingCleanup: 'note',
  /** Only a repair mentions it: locks come and go all the time. */
  recentLock: 'note',
  refBehindReflog: 'warning',
  reflogWithoutRef: 'warning',
  staleLock: 'error',
  staleTemporaryFile: 'warning',
  stashWithoutReflog: 'warning',
  strandedRef: 'error',
  strandedReflog: 'error',
  strandedReftable: 'error',
  suspectedCopy: 'warning',
  symrefLoop: 'warning',
  unexpectedSymref: 'warning',
  unfinishedClone: 'error',
  unfinishedMigration: 'error',
  unfinishedRename: 'error',
  unfinishedRepair: 'warning',
  unfinishedWorktree: 'error',
  unlistedStash: 'error',
  unlistedTable: 'error',
  unwritablePath: 'warning',
  wrongObjectFormat: 'error',
  wrongRefFormat: 'error',
} as const satisfies Record<string, DefaultSeverity>;

/** Every kind of finding. `fsck.<id>` changes its severity. */
export const DEFAULT_SEVERITIES = {
  badHeadTarget: 'error',
  badPackedRefEntry: 'error',
  badPackedRefHeader: 'error',
  badRefContent: 'error',
  badRefFiletype: 'error',
  badRefName: 'error',
  badRefOid: 'error',
  badReferentName: 'error',
  badReftableTableName: 'warning',
  emptyPackedRefsFile: 'note',
  packedRefEntryNotTerminated: 'error',
  packedRefUnsorted: 'error',
  refMissingNewline: 'note',
  symlinkRef: 'note',
  symrefTargetIsNotARef: 'note',
  trailingRefContent: 'note',
  /** A part of the store could not be checked at all. */
  unreadableStore: 'error',
  ...DEEP_SEVERITIES,
} as const satisfies Record<string, DefaultSeverity>;

export type FindingId = keyof typeof DEFAULT_SEVERITIES;

/** What a check has found, before `fsck.<id>` and `--strict` give it a severity. */
export interface Problem {
  readonly id: FindingId;
  /** A ref, a file, or a line of one. */
  readonly subject: Bytes;
  readonly message: Bytes;
}

export interface Finding extends Problem {
  readonly severity: Severity;
}

/** The text after `error: ` or `warning: `. Git has no id for what it cannot read, and prints the message alone. */
export function describeFinding({ id, subject, message }: Finding): Bytes {
  return id === 'unreadableStore' ? message : `${subject}: ${id}: ${message}`;
}
