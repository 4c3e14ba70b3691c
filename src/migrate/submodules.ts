// Checks and migrates the submodules of a superproject, at any depth.
import type { Bytes } from '../base/bytes';
import { RefstoreError, unlessFailing } from '../base/errors';
import { type Submodule, allSubmodules, openSubmodule } from '../formats/submodules';
import { MigrationBlockedError, type Obstacle } from '../refs/migration/obstacle';
import type { RefStore } from '../refs/ref-store';
import type { RefFormatName, Repository } from '../repository/repository';
import { type MigrateOptions, checkMigration, migrateRefs } from './migrate';
import { obstacleFrom } from './preflight';
import { type CheckReport, type MigrationReport, aboutSubmodule } from './report';

async function inSubmodule<T>(
  superproject: Repository,
  submodule: Submodule,
  options: MigrateOptions,
  work: (store: RefStore, options: MigrateOptions) => Promise<T>,
): Promise<T> {
  const store = openSubmodule(superproject, submodule);
  try {
    return await work(store, {
      ...options,
      submodule: submodule.gitDir,
      backupPath: options.backupPath && `${options.backupPath}/${submodule.label}`,
    });
  } finally {
    store.close();
  }
}

function locatedIn(submodule: Submodule, obstacles: readonly Obstacle[]): Obstacle[] {
  return obstacles.map((each) => ({ ...each, problem: aboutSubmodule(submodule.gitDir, each.problem) }));
}

/** The git directories of the submodules that do not use the format. One that cannot be opened is among them. */
export function submodulesInOtherFormat(superproject: Repository, format: RefFormatName): Bytes[] {
  const usesFormat = (submodule: Submodule): boolean =>
    unlessFailing(() => openSubmodule(superproject, submodule).repository.refStorage.format) === format;
  return (unlessFailing(() => [...allSubmodules(superproject)]) ?? [])
    .filter((each) => !usesFormat(each))
    .map(({ gitDir }) => gitDir);
}

/** Checks all of them, and also gives their obstacles as one list. */
export async function checkSubmodules(
  superproject: Repository,
  options: MigrateOptions,
): Promise<{ reports: CheckReport[]; obstacles: Obstacle[] }> {
  const reports: CheckReport[] = [];
  const obstacles: Obstacle[][] = [];
  for (const submodule of allSubmodules(superproject)) {
    try {
      const report = await inSubmodule(superproject, submodule, options, checkMigration);
      reports.push(report);
      obstacles.push(locatedIn(submodule, report.obstacles));
    } catch (error) {
      obstacles.push(locatedIn(submodule, [obstacleFrom(error)]));
    }
  }
  return { reports, obstacles: obstacles.flat() };
}

/** One after the other, each under its own commit point. It stops at the first that fails. */
export async function migrateSubmodules(superproject: Repository, options: MigrateOptions): Promise<MigrationReport[]> {
  const reports: MigrationReport[] = [];
  for (const submodule of allSubmodules(superproject)) {
    try {
      reports.push(await inSubmodule(superproject, submodule, options, migrateRefs));
    } catch (error) {
      if (error instanceof MigrationBlockedError)
        throw new MigrationBlockedError(locatedIn(submodule, error.obstacles));
      if (!(error instanceof RefstoreError)) throw error;
      throw new RefstoreError(error.code, aboutSubmodule(submodule.gitDir, error.message), {
        cause: error,
        hint: error.hint,
      });
    }
  }
  return reports;
}
