import type { RefStore } from '../../refs/ref-store';
import { DEEP_SEVERITIES, type Finding } from '../finding';
import { readSeverities } from '../severities';
import { type VerifyOptions, verifyRefs } from '../verify';
import { Scene } from './scene';
import { surveyDamage } from './survey';

/**
 * Git's checks and all the deep ones, in every worktree. Returns whether no finding was an error.
 * Open the store with `tolerateDamage`.
 */
export function verifyDeep(store: RefStore, options: VerifyOptions): boolean {
  const severityOf = readSeverities(store.repository, options.strict ?? false);
  const unreadable = new Set<string>();
  let isSound = true;
  const report = (finding: Finding): void => {
    if (finding.severity === 'error') isSound = false;
    if (finding.id === 'unreadableStore' && unreadable.size === unreadable.add(finding.message).size) return;
    options.onFinding(finding);
  };
  const scene = new Scene(store.repository, {});
  try {
    let hasRunGitChecks = false;
    const runGitChecks = (): void => {
      if (!hasRunGitChecks) verifyRefs(store, { ...options, onFinding: report });
      hasRunGitChecks = true;
    };
    for (const { complaints } of surveyDamage(scene)) {
      // A migration's fences and half-built files would only look like damage.
      if (complaints[0].id === 'migrationRunning') hasRunGitChecks = true;
      runGitChecks();
      for (const complaint of complaints) {
        const isOwn = Object.hasOwn(DEEP_SEVERITIES, complaint.id) || complaint.id === 'unreadableStore';
        const severity = isOwn && complaint.id !== 'recentLock' ? severityOf(complaint.id) : 'ignore';
        if (severity !== 'ignore') report({ ...complaint, severity });
      }
    }
    runGitChecks();
  } finally {
    scene.close();
  }
  return isSound;
}
