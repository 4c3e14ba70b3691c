import type { Bytes } from '../base/bytes';
import type { CheckContext } from '../refs/damage/checker';
import type { Finding } from '../refs/damage/finding';
import type { RefStore } from '../refs/ref-store';
import { listWorktrees } from '../repository/worktrees';
import { readSeverities } from './severities';

export interface VerifyOptions {
  /** Count warnings as errors. */
  readonly strict?: boolean;
  onFinding(finding: Finding): void;
  /** Takes the name of each thing before it is checked. */
  readonly onProgress?: (subject: Bytes) => void;
}

/** Runs the checks that git has on the refs of every worktree, and returns whether no finding was an error. */
export async function verifyRefs(store: RefStore, options: VerifyOptions): Promise<boolean> {
  const { repository } = store;
  const severityOf = readSeverities(repository, options.strict ?? false);
  const checker = await store.format.checker();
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
    const backend = store.backendOf(worktreeId);
    const { directory } = backend;
    checker.check({ repository, worktreeId, directory, backend, report, announce: options.onProgress });
  }
  return isSound;
}
