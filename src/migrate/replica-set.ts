import type { Bytes } from '../base/bytes';
import { removeTree } from '../os/directories';
import * as fs from '../os/fs';
import { MigrationBlockedError, type Obstacle } from '../refs/migration/obstacle';
import { Lookups } from './lookups';
import { storeObstacles } from './preflight';
import { Replica } from './replica';
import { type MigrationRun, type StorePair, pairOf } from './run';

/** The replicas of a repository's common store and of all its worktrees, which may come and go meanwhile. */
export class ReplicaSet {
  private readonly byWorktree = new Map<Bytes | undefined, Replica>();

  constructor(private readonly run: MigrationRun) {}

  /** The common one first. */
  get replicas(): Replica[] {
    return [...this.byWorktree.values()];
  }

  get pairs(): StorePair[] {
    return this.replicas.map(({ pair }) => pair);
  }

  hasAllWorktrees(): boolean {
    const ids = this.run.workspace.listWorktreeIds();
    return (
      ids.length === this.byWorktree.size && ids.every((id) => this.byWorktree.get(id)?.pair.folders.isGone() === false)
    );
  }

  /** Builds and proves a replica of each store that has none, unless there are obstacles, of which it lists all. */
  async build(): Promise<void> {
    const { progress } = this.run;
    // The stores that were there at the start have been looked at before.
    const isFirstBuild = this.byWorktree.size === 0;
    const added = this.followWorktrees();
    const found = new Map<Replica, Obstacle[]>();
    const lookups = new Lookups();
    const countBefore = progress.itemCount;

    progress.enter(
      'copying',
      added.reduce((sum, { original }) => sum + original.estimateSize(), 0),
    );
    for (const replica of added) {
      const ofPlace = isFirstBuild ? [] : storeObstacles(replica.pair);
      const { obstacles, symbolicRefs } = await replica.copy();
      found.set(replica, [...ofPlace, ...obstacles]);
      lookups.add(replica.pair.folders.worktreeId, symbolicRefs);
    }
    const obstacles = added
      .filter(({ pair }) => !pair.folders.isGone())
      .flatMap((replica) => [
        ...found.get(replica)!,
        ...lookups.obstaclesIn(replica.pair.folders.worktreeId, replica.original),
      ]);
    if (obstacles.length > 0) throw new MigrationBlockedError(obstacles);

    progress.enter('proving', progress.itemCount - countBefore);
    for (const replica of added) await replica.prove(lookups.namesIn(replica.pair.folders.worktreeId));
  }

  /** Returns the number of changes, or undefined if it must be quick and cannot be. */
  async catchUp(options: Parameters<Replica['catchUp']>[0]): Promise<number | undefined> {
    let total = 0;
    for (const replica of this.replicas) {
      const count = await replica.catchUp(options);
      if (count === undefined) return undefined;
      total += count;
    }
    return total;
  }

  /** Makes all replicas survive a power cut as they are now. Their syncs share the waits for the disk. */
  checkpoint(): Promise<void> {
    return fs.syncPaths(this.replicas.flatMap((replica) => replica.checkpoint()));
  }

  close(): void {
    for (const replica of this.replicas) replica.close();
  }

  /** Drops the replicas of worktrees that are gone, and returns empty ones for the stores that are new. */
  private followWorktrees(): Replica[] {
    const { run, byWorktree } = this;
    const ids = run.workspace.listWorktreeIds();
    for (const [id, replica] of byWorktree) {
      if (!replica.pair.folders.isGone() && ids.includes(id)) continue;
      replica.close();
      removeTree(replica.pair.folders.staging);
      byWorktree.delete(id);
    }
    const added = ids
      .filter((id) => !byWorktree.has(id))
      .map((id) => new Replica(pairOf(run, run.workspace.foldersOf(id)), run));
    for (const replica of added) byWorktree.set(replica.pair.folders.worktreeId, replica);
    run.progress.counts.worktrees = byWorktree.size - 1;
    return added;
  }
}
