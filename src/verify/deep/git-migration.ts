// Git builds the new store in `ref_migration.*`, deletes the old one, moves the new one in, and edits the config last.
// A dry run leaves the same folder, so only the state of the old store tells the two apart.
import { PACKED_REFS } from '../../formats/packed/packed-format';
import type { Bytes } from '../../base/bytes';
import { parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { LOCK_SUFFIX } from '../../os/lock-file';
import { commandLineOf, listProcesses, surroundingsOf } from '../../os/processes';
import type { SoundRef, StoredRef } from '../../refs/ref';
import { HEAD, isValidRefName } from '../../refs/ref-name';
import { TABLE_LIST } from '../../formats/reftable/table/table-list';
import { pathBelow, resolvePath } from '../../repository/paths';
import type { RefFormatName } from '../../repository/repository';
import { type Damage, damageAt } from './damage';
import { type Remains, differences, newestEntry } from './remains';
import type { Folder, Scene } from './scene';
import { StackRemains } from './stack-remains';
import { isAsListed } from './stack-survey';
import { otherFormat } from './strays';

/** The refs of the folder that the store in use lacks, or has an older value of. */
interface Shortfall {
  /** Their files are gone, though no git command deleted them. */
  readonly lost: SoundRef[];
  /** Gone with their reflogs, as a deletion leaves them. */
  readonly deleted: SoundRef[];
  readonly doubtful: SoundRef[];
}

export type StagingVerdict = { readonly kind: 'halfway' } | ({ readonly kind: 'left-over' } & Shortfall);

const STAGING_NAME = /^ref_migration\.\w{6}$/;

function modified(path: Bytes): number {
  return fs.lstat(path)?.mtimeMs ?? 0;
}

/** Undefined where the system has no list of processes. */
export function isGitMigrating({ repository }: Scene): boolean | undefined {
  const gitDir = resolvePath(repository.commonDir);
  const folder = gitDir.endsWith('/.git') ? parentOf(gitDir) : gitDir;
  return listProcesses()?.some(({ pid, hasEnded }) => {
    const words = hasEnded ? [] : commandLineOf(pid);
    const isGit = words.some((word) => /(?:^|\/)git$/.test(word)) && !words.includes('refstore');
    const process = isGit && words.includes('migrate') ? surroundingsOf(pid) : undefined;
    if (process === undefined) return false;
    const isNamed = [...words, ...process.environment].some((word) => word.endsWith(gitDir));
    return isNamed || pathBelow(folder, process.cwd) !== undefined;
  });
}

/** One `ref_migration.*` folder, set against the store in use. */
class Staging {
  private readonly staged: Folder;
  private readonly live: Folder;
  private readonly format: RefFormatName;
  private readonly builtAt: number;

  constructor(
    private readonly scene: Scene,
    directory: Bytes,
  ) {
    this.staged = scene.folderAt(directory);
    this.live = scene.shared;
    this.format = this.staged.has('reftable') ? 'reftable' : 'files';
    this.builtAt = Math.max(
      ...[`reftable/${TABLE_LIST}`, PACKED_REFS, HEAD].map((name) => modified(`${directory}/${name}`)),
    );
  }

  judge(): StagingVerdict {
    if (this.scene.format === 'reftable' && this.isHalfwayToFiles()) return { kind: 'halfway' };
    const shortfall = this.shortfall();
    if (this.scene.format === 'files' && this.isHalfwayToReftable(shortfall)) return { kind: 'halfway' };
    return { kind: 'left-over', ...shortfall };
  }

  private isLater(name: Bytes): boolean {
    return modified(`${this.live.directory}/${name}`) > this.builtAt;
  }

  private isHalfwayToReftable({ lost, deleted, doubtful }: Shortfall): boolean {
    const { live, staged, scene } = this;
    const { stack, tables } = this.format === 'reftable' ? staged : live;
    if (tables === undefined || stack.tables.length === 0 || !isAsListed(stack)) return false;
    // A HEAD that is there but damaged is not the migration's doing.
    const hasOwnHead = live.files.loose.some(({ name }) => name === HEAD);
    if (this.format !== 'reftable') return !hasOwnHead && !staged.has(PACKED_REFS);
    if (this.hasLaterFiles(tables)) return false;
    if (!hasOwnHead || !live.has('refs')) return true;
    // Deleting a ref takes a lock in the git directory, which changes its time.
    const gitDirModified = scene.options.intrusion?.gitDirModified ?? modified(live.directory);
    const isUndisturbed = gitDirModified <= modified(`${staged.directory}/${HEAD}`);
    const hasLostFolder = !live.has('refs/heads') || !live.has('refs/tags');
    return deleted.length === 0 && (lost.length > 0 || (doubtful.length > 0 && (isUndisturbed || hasLostFolder)));
  }

  private hasLaterFiles(staged: Remains): boolean {
    const { files } = this.live;
    for (const [ref] of differences(files, staged)) {
      if (ref.kind !== 'broken' && this.isLater(files.mayPredateReflog(ref) ? PACKED_REFS : ref.name)) return true;
    }
    const lastValue = (remains: Remains, name: Bytes): Bytes | undefined => newestEntry(remains, name)?.newOid;
    return files
      .reflogNames()
      .some((name) => this.isLater(`logs/${name}`) && lastValue(files, name) !== lastValue(staged, name));
  }

  private isHalfwayToFiles(): boolean {
    const { live, staged } = this;
    const { stack } = live;
    if (this.format !== 'files' || (stack.hasList && stack.missing.length === 0)) return false;
    const isUnfinished =
      staged.files.locks.length > 0 || fs.readNames(staged.directory).some((name) => name.endsWith(LOCK_SUFFIX));
    const hasHead = staged.has(HEAD) || live.files.hasOwnHead;
    return hasHead && !isUnfinished && !this.hasLaterTables();
  }

  private hasLaterTables(): boolean {
    const { directory, tables } = this.live.stack;
    const later = tables.filter((table) => table.modified > this.builtAt);
    if (later.some(({ findings }) => findings.length > 0)) return true;
    const names = later.map(({ name }) => name);
    const remains = new StackRemains(directory, names, this.scene.hash);
    try {
      const [difference] = differences(remains, this.staged.files);
      return difference !== undefined || remains.hasTombstoneFor(this.staged.files);
    } finally {
      remains.close();
    }
  }

  private shortfall(): Shortfall {
    const shortfall: Shortfall = { lost: [], deleted: [], doubtful: [] };
    const staged = this.staged.remainsIn(this.format);
    const live = this.live.remainsIn(this.scene.format);
    if (staged === undefined || live === undefined) return shortfall;
    for (const [ref, current] of differences(staged, live)) {
      if (ref.kind === 'broken' || !ref.name.startsWith('refs/') || !isValidRefName(ref.name)) continue;
      const fate = this.fateOf(ref, current, staged, live);
      if (fate !== undefined) shortfall[fate].push(ref);
    }
    return shortfall;
  }

  private fateOf(
    ref: SoundRef,
    current: StoredRef | undefined,
    staged: Remains,
    live: Remains,
  ): keyof Shortfall | undefined {
    const logged = newestEntry(live, ref.name)?.newOid;
    const isAsLogged = logged !== undefined && (ref.kind === 'symbolic' || logged === ref.oid);
    if (current !== undefined) {
      const isUncovered = this.scene.format === 'files' && live.mayPredateReflog(current);
      return isUncovered && (isAsLogged || (logged === undefined && !this.isLater(PACKED_REFS))) ? 'lost' : undefined;
    }
    // The reftable format keeps the reflog of a deleted symbolic ref.
    if (isAsLogged && (ref.kind === 'direct' || this.scene.format === 'files')) return 'lost';
    // Only the files format can lose single refs to a migration.
    const wasFilesStore = this.format === 'reftable';
    return !wasFilesStore || (logged === undefined && newestEntry(staged, ref.name) !== undefined)
      ? 'deleted'
      : 'doubtful';
  }
}

export function stagingFolders({ shared }: Scene): Bytes[] {
  return fs
    .readDirectory(shared.directory)
    .filter(({ name, kind }) => kind === 'directory' && STAGING_NAME.test(name))
    .map(({ name }) => `${shared.directory}/${name}`)
    .sort((a, b) => modified(b) - modified(a));
}

export function checkStaging(scene: Scene, folder: Bytes): Damage {
  const verdict = new Staging(scene, folder).judge();
  const subject = scene.shown(folder);
  const isHarmless = verdict.kind === 'left-over' && verdict.lost.length === 0;
  const message = isHarmless
    ? "was left by a dry run of git's migration, or by one that was stopped"
    : `holds refs that git took out of the store on the way to '${otherFormat(scene.format)}' before it was stopped`;
  const id = isHarmless ? 'migrationLeftover' : 'unfinishedMigration';
  return damageAt(scene.shared, { id, subject, message }, { kind: 'git-migration', folder, verdict });
}
