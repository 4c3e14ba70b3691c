import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { type Lease, leaseState, withLease } from '../os/lease';
import type { RefStore } from '../refs/ref-store';
import type { RefFormatName } from '../repository/repository';
import { checkBackupPlace } from './backup';
import { configuredFormat } from './format-switch';
import { LateWorktreeError, Migration } from './migration';
import { recoverMigration } from './recover';
import { type MigrationReport, type ProgressListener, Tally } from './report';
import { Workspace } from './workspace';

export interface MigrateOptions {
  readonly to: RefFormatName;
  readonly withReflogs: boolean;
  /** Build and prove the new store, and leave it beside the old one. */
  readonly isDryRun: boolean;
  /** An absolute path. */
  readonly backupPath?: Bytes;
  readonly onProgress?: ProgressListener;
}

const MAX_STARTS = 5;

type Outcome = Partial<MigrationReport> & Pick<MigrationReport, 'outcome'>;

/** Migrates a repository with all its worktrees, or finishes a migration that was interrupted. */
export async function migrateRefs(store: RefStore, options: MigrateOptions): Promise<MigrationReport> {
  const { commonDir, refStorage, reporter } = store.repository;
  const tally = new Tally(options.onProgress);
  const warnings = new Set<Bytes>();
  const warn = (message: Bytes): void => {
    if (warnings.has(message)) return;
    warnings.add(message);
    reporter.warning(message);
  };
  const isUntouched = !new Workspace(store).exists && leaseState(commonDir) === 'free';
  let outcome: Outcome = { outcome: 'not-needed' };
  if (refStorage.format !== options.to || !isUntouched) {
    if (refStorage.source === 'environment' && !(options.isDryRun && isUntouched)) {
      throw new RefstoreError('UNSUPPORTED', 'cannot migrate a ref store that the environment names', {
        hint: 'Unset GIT_REFERENCE_BACKEND and GIT_REF_URI, or name the store in extensions.refStorage.',
      });
    }
    outcome = await withLease(commonDir, (lease) => migrateUnderLease(store, options, lease, tally, warn));
  }
  const usual = {
    gitDir: fs.realPath(commonDir),
    from: refStorage.format,
    to: options.to,
    pauseMs: 0,
    lingeringProcesses: [],
  };
  return { ...usual, ...tally.counts, ...outcome, warnings: [...warnings] };
}

async function migrateUnderLease(
  store: RefStore,
  options: MigrateOptions,
  lease: Lease,
  tally: Tally,
  warn: (message: Bytes) => void,
): Promise<Outcome> {
  const { repository } = store;
  const { to, withReflogs, isDryRun, backupPath } = options;
  const workspace = new Workspace(store);
  const wasInterrupted = workspace.exists || lease.wasAbandoned;
  const finished = await recoverMigration(store, warn, options);
  const from = repository.refStorage.source === 'config' ? configuredFormat(repository) : repository.refStorage.format;
  if (from === to) {
    return wasInterrupted
      ? { outcome: 'resumed', from: finished?.from ?? from, backupPath: finished?.backupPath }
      : { outcome: 'not-needed', from };
  }
  if (backupPath !== undefined) checkBackupPlace(backupPath, repository.refStorage.directory);
  const setting = { repository, workspace, lease, plan: { from, to, withReflogs, backupPath }, tally, warn };
  if (isDryRun) return { outcome: 'dry-run', from, resultPath: await new Migration(setting).rehearse() };
  for (let start = 1; ; start++) {
    try {
      return { outcome: 'migrated', from, backupPath, ...(await new Migration(setting).run()) };
    } catch (error) {
      if (!(error instanceof LateWorktreeError) || start === MAX_STARTS || workspace.exists) throw error;
      tally.reset();
    }
  }
}
