import type { Bytes } from '../base/bytes';
import type { RefStore } from '../refs/ref-store';
import type { RefFormatName } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';
import type { Check, CheckContext } from './check';
import type { Finding } from './finding';
import { checkLooseRefs, checkRootRefs } from './loose-checks';
import { checkPackedRefs } from './packed-checks';
import { checkReftableStack } from './reftable-checks';
import { readSeverities } from './severities';

export interface VerifyOptions {
  /** Count warnings as errors. */
  readonly strict?: boolean;
  onFinding(finding: Finding): void;
  /** Takes the name of each thing before it is checked. */
  readonly onProgress?: (subject: Bytes) => void;
}

/** The checks that git has. Each runs on the shared store and on each linked worktree's. */
const CHECKS: Readonly<Record<RefFormatName, readonly Check[]>> = {
  files: [checkLooseRefs, checkRootRefs, checkPackedRefs],
  reftable: [checkReftableStack],
};

/** Checks the refs of every worktree, and returns whether no finding was an error. */
export function verifyRefs(store: RefStore, options: VerifyOptions): boolean {
  const { repository } = store;
  const severityOf = readSeverities(repository, options.strict ?? false);
  let isSound = true;
  const report: CheckContext['report'] = (id, subject, message) => {
    const severity = severityOf(id);
    if (severity !== 'ignore') options.onFinding({ id, severity, subject, message });
    if (severity === 'error') isSound = false;
    return severity === 'error';
  };
  for (const { id: worktreeId, path } of listWorktrees(repository)) {
    // Git does not count a worktree that has lost its `gitdir` file.
    if (path === undefined) continue;
    options.onProgress?.('references consistency');
    const { directory } = store.backendOf(worktreeId);
    const context = { store, worktreeId, directory, report, announce: options.onProgress };
    for (const check of CHECKS[repository.refStorage.format]) check(context);
  }
  return isSound;
}
