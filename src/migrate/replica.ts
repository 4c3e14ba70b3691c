import type { Bytes } from '../base/bytes';
import { makeDirectories } from '../os/directories';
import type { RefBackend } from '../refs/backend';
import { type StoreChanges, countChanges } from '../refs/migration/changes';
import type { FrozenStore } from '../refs/migration/frozen-store';
import { MigrationBlockedError, type Obstacle, obstacle } from '../refs/migration/obstacle';
import { isValidRefName } from '../refs/ref-name';
import { applyChanges } from './apply-changes';
import { type CopyResult, copyStore } from './copy';
import type { JournalledStore } from './journal';
import { proveChanges, proveCopy, proveLookups } from './proof';
import type { MigrationRun, StorePair } from './run';

/** Removals come first, since a name that is gone may have been in the way of a new one. */
function inTwoRounds({ refs, reflogs }: StoreChanges): StoreChanges[] {
  return [true, false].map((isRemoval) => ({
    refs: refs.filter(({ after }) => (after === undefined) === isRemoval),
    reflogs: reflogs.filter(({ kind }) => (kind === 'delete') === isRemoval),
  }));
}

/** One new store while it is built and kept up to date in the staging folder, where no other process looks. */
export class Replica {
  private frozen: FrozenStore | undefined;
  private readonly backend: RefBackend;
  private readonly withOmissions: Bytes[] = [];
  /** The refs and reflogs whose changes are not synced yet. */
  private unsynced: Bytes[] = [];

  constructor(
    readonly pair: StorePair,
    private readonly run: MigrationRun,
  ) {
    this.backend = this.openBackend({ fsync: false });
  }

  /** The old store as the new one has it. */
  get original(): FrozenStore {
    return (this.frozen ??= this.pair.freezeSource());
  }

  async copy(): Promise<CopyResult> {
    const { folders, translation } = this.pair;
    makeDirectories(folders.scratch, folders.options.policy.sharing);
    const loader = this.openBackend({ fsync: true });
    try {
      return await copyStore(this.original, loader, translation, this.run.progress);
    } finally {
      loader.close();
    }
  }

  async prove(lookups: Iterable<Bytes>): Promise<void> {
    const { original, backend, run } = this;
    await proveCopy(original, backend, this.pair.translation, () => run.progress.step());
    proveLookups(original, backend, lookups);
    for (const { message, reflog } of original.omissions()) {
      run.warn(message);
      if (reflog !== undefined) this.withOmissions.push(reflog);
    }
  }

  /** Returns the number of changes, or undefined if it must be quick and cannot be. */
  async catchUp(options: { readonly isHeld: boolean; readonly mustBeQuick: boolean }): Promise<number | undefined> {
    const older = this.original;
    const newer = older.refresh(options.isHeld);
    try {
      if (options.mustBeQuick && newer.isFarFrom(older)) return undefined;
      const changes = this.pair.translation.changes(newer.changesSince(older));
      if (countChanges(changes) > 0) await this.apply(changes);
      this.frozen = newer;
      return countChanges(changes);
    } finally {
      (this.frozen === newer ? older : newer).close();
    }
  }

  /** Records how far the replica is. Returns the paths that must be synced for that to survive a power cut. */
  checkpoint(): Bytes[] {
    const { source, target } = this.pair;
    const names = this.unsynced;
    this.unsynced = [];
    return [...(names.length > 0 ? target.pathsChangedBy(names) : []), ...source.saveBaseline(this.original)];
  }

  journalEntry(): JournalledStore {
    const { folders, target, translation } = this.pair;
    const partlyCopied = [...this.withOmissions, ...translation.changedReflogs];
    return { worktreeId: folders.worktreeId, entries: target.entries(), partlyCopied };
  }

  close(): void {
    this.backend.close();
    this.frozen?.close();
    this.frozen = undefined;
  }

  private async apply(changes: StoreChanges): Promise<void> {
    const obstacles = this.obstaclesTo(changes);
    if (obstacles.length > 0) throw new MigrationBlockedError(obstacles);
    this.run.progress.addChanges(changes, this.backend);
    for (const round of inTwoRounds(changes)) {
      if (countChanges(round) > 0) await applyChanges(this.backend.begin(), round);
    }
    for (const { name } of [...changes.refs, ...changes.reflogs]) this.unsynced.push(name);
    await proveChanges(changes, this.backend);
  }

  private obstaclesTo({ refs, reflogs }: StoreChanges): Obstacle[] {
    const obstacleTo = (name: Bytes, noun: 'ref' | 'reflog', isBroken = false): Obstacle | [] => {
      const found =
        isBroken || !isValidRefName(name)
          ? obstacle('damage', 'is broken')
          : this.pair.translation.rules.objection(name, noun);
      return found === undefined
        ? []
        : obstacle(found.kind, `'${name}', written during the migration, ${found.problem}`);
    };
    return [
      ...refs.flatMap(({ name, after }) =>
        after === undefined ? [] : obstacleTo(name, 'ref', after.kind === 'broken'),
      ),
      ...reflogs.flatMap(({ name, kind }) => (kind === 'delete' ? [] : obstacleTo(name, 'reflog'))),
    ];
  }

  private openBackend({ fsync }: { readonly fsync: boolean }): RefBackend {
    const { options, staging } = this.pair.folders;
    const policy = { sharing: options.policy.sharing, fsync };
    return this.pair.openTarget({ ...options, directory: staging, policy, isProven: true });
  }
}
