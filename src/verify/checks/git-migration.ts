// Git builds the new store in `ref_migration.*`, deletes the old one, moves the new one in, and edits the config last.
// Its dry run leaves the same folder, so only the state of the old store tells the two apart.
import type { Bytes } from '../../base/bytes';
import { DRY_RUN_FOLDER } from '../../migrate/workspace';
import { baseNameOf, walkTree } from '../../os/directories';
import * as fs from '../../os/fs';
import type { Problem } from '../../refs/damage/finding';
import type { StoreScan } from '../../refs/damage/salvager';
import { differingRefs, newestEntry } from '../../refs/damage/tolerant-reader';
import type { RefFormat } from '../../refs/format';
import type { SoundRef, StoredRef } from '../../refs/ref';
import { HEAD, isValidRefName } from '../../refs/ref-name';
import { gitProcessesUsing } from '../../repository/git-processes';
import { type Damage, type MissingRefs, damageAt } from '../damage';
import type { RepositoryScan } from '../repository-scan';

const FOLDER_NAME = /^ref_migration\.\w{6}$/;

function modified(path: Bytes): number {
  return fs.lstat(path)?.mtimeMs ?? 0;
}

/** Undefined where the system has no list of processes. */
export function isGitMigrating({ repository }: RepositoryScan): boolean | undefined {
  // A git whose command line is hidden may be migrating too.
  return gitProcessesUsing(repository)?.some(({ command, args }) => command === undefined || args.includes('migrate'));
}

export function gitMigrationFolders({ shared }: RepositoryScan): Bytes[] {
  return fs
    .readDirectory(shared.directory)
    .filter(({ name, kind }) => kind === 'directory' && FOLDER_NAME.test(name))
    .map(({ name }) => `${shared.directory}/${name}`)
    .sort((a, b) => modified(b) - modified(a));
}

function lastWrite(folder: Bytes): number {
  let latest = 0;
  for (const { name, kind } of walkTree(folder)) {
    if (kind === 'file') latest = Math.max(latest, modified(`${folder}/${name}`));
  }
  return latest;
}

/** Sorts the refs of the store that git built by why the store in use lacks them. */
function findMissingRefs(built: StoreScan, builtAt: number, inUse: StoreScan): MissingRefs {
  const missing: MissingRefs = { lost: [], deleted: [], doubtful: [] };
  const [staged, live] = [built.reader, inUse.reader];
  if (staged === undefined || live === undefined) return missing;
  const fateOf = (ref: SoundRef, current: StoredRef | undefined): keyof MissingRefs | undefined => {
    const logged = newestEntry(live, ref.name)?.newOid;
    const isAsLogged = logged !== undefined && (ref.kind === 'symbolic' || logged === ref.oid);
    if (current !== undefined) {
      const file = inUse.fileOf(ref.name, current);
      const isUncovered = file !== undefined && live.mayPredateReflog(current);
      return isUncovered && (isAsLogged || (logged === undefined && modified(file) <= builtAt)) ? 'lost' : undefined;
    }
    // The reftable format keeps the reflog of a deleted symbolic ref.
    if (isAsLogged && (ref.kind === 'direct' || inUse.keepsFilePerRef)) return 'lost';
    // Only a migration away from single files can lose single refs.
    const hasLostReflog = logged === undefined && newestEntry(staged, ref.name) !== undefined;
    return built.keepsFilePerRef || hasLostReflog ? 'deleted' : 'doubtful';
  };
  for (const [ref, current] of differingRefs(staged, live)) {
    if (ref.kind === 'broken' || !ref.name.startsWith('refs/') || !isValidRefName(ref.name)) continue;
    const fate = fateOf(ref, current);
    if (fate !== undefined) missing[fate].push(ref);
  }
  return missing;
}

/** Whether refs are missing because git deleted their files on its way, and not because a user deleted them. */
function showsRemoval({ shared, options }: RepositoryScan, folder: Bytes, missing: MissingRefs): boolean {
  // Deleting a ref takes a lock in the git directory, which changes its time.
  const gitDirModified = options.ownChanges?.gitDirModified ?? modified(shared.directory);
  const isUndisturbed = gitDirModified <= modified(`${folder}/${HEAD}`);
  const { lost, deleted, doubtful } = missing;
  return deleted.length === 0 && (lost.length > 0 || (doubtful.length > 0 && isUndisturbed));
}

export function checkGitMigration(scan: RepositoryScan, folder: Bytes): Damage {
  const { shared } = scan;
  if (baseNameOf(folder).startsWith(DRY_RUN_FOLDER)) {
    const problem: Problem = { id: 'migrationLeftover', subject: scan.shown(folder), message: 'was left by a dry run' };
    return damageAt(shared, problem, { kind: 'git-migration-folder', folder, lost: [], deleted: [], doubtful: [] });
  }
  const scans = scan.scanFolder(folder);
  const hasFiles = (format: RefFormat): boolean => scans.get(format)!.fileNames().length > 0;
  const others = [...scans.keys()].filter((format) => format !== scan.format);
  const to = others.find(hasFiles) ?? others.find((format) => shared.scans.get(format)!.isPresent) ?? others[0];
  // The folder of an earlier dry run may be in the format that the repository has now.
  const built = scans.get(!hasFiles(to) && hasFiles(scan.format) ? scan.format : to)!;
  const builtAt = lastWrite(folder);
  const missing = findMissingRefs(built, builtAt, shared.inUse);
  const wasStopped = shared.inUse.wasBeingReplaced({
    directory: folder,
    staged: scans.get(to)!,
    moved: shared.scans.get(to)!,
    builtAt,
    lacksRefs: () => showsRemoval(scan, folder, missing),
  });
  const isHarmless = !wasStopped && missing.lost.length === 0;
  const message = isHarmless
    ? "was left by a dry run of git's migration, or by one that was stopped"
    : `holds refs that git took out of the store on the way to '${to.name}' before it was stopped`;
  return damageAt(
    shared,
    { id: isHarmless ? 'migrationLeftover' : 'unfinishedMigration', subject: scan.shown(folder), message },
    wasStopped
      ? { kind: 'stopped-git-migration', folder, to: to.name }
      : { kind: 'git-migration-folder', folder, ...missing },
  );
}
