import { DEEP_SEVERITIES, type Finding } from '../refs/damage/finding';
import type { RefStore } from '../refs/ref-store';
import { findDamage } from './find-damage';
import { RepositoryScan } from './repository-scan';
import { readSeverities } from './severities';
import { type VerifyOptions, verifyRefs } from './verify';

/**
 * Git's checks and all the deep ones, in every worktree. Returns whether no finding was an error.
 * Open the store with `tolerateDamage`.
 */
export async function verifyDeep(store: RefStore, options: VerifyOptions): Promise<boolean> {
  const severityOf = readSeverities(store.repository, options.strict ?? false);
  const unreadable = new Set<string>();
  let isSound = true;
  const report = (finding: Finding): void => {
    if (finding.severity === 'error') isSound = false;
    // Git's checks and the deep ones fail on the same unreadable file.
    if (finding.id === 'unreadableStore') {
      if (unreadable.has(finding.message)) return;
      unreadable.add(finding.message);
    }
    options.onFinding(finding);
  };
  const scan = await RepositoryScan.open(store.repository, { trustsCommitGraph: true });
  try {
    const damage = findDamage(scan);
    let next = damage.next();
    // A migration's fences and half-built files would only look like damage.
    if (next.done || next.value.problems[0].id !== 'migrationRunning') {
      await verifyRefs(store, { ...options, onFinding: report });
    }
    for (; !next.done; next = damage.next()) {
      for (const problem of next.value.problems) {
        // Git's checks have already reported the findings that git has ids for.
        const isOwn = Object.hasOwn(DEEP_SEVERITIES, problem.id) || problem.id === 'unreadableStore';
        const severity = isOwn && problem.id !== 'recentLock' ? severityOf(problem.id) : 'ignore';
        if (severity !== 'ignore') report({ ...problem, severity });
      }
    }
  } finally {
    scan.close();
  }
  return isSound;
}
