import type { Bytes } from '../base/bytes';
import { removeTree } from '../os/directories';
import { MigrationBlockedError } from './inspection';
import { type Plan, moveOf } from './move';
import type { Tally } from './report';
import { StagedStore } from './staged-store';
import type { Workspace } from './workspace';

/** The staged stores of a repository and all its worktrees, which may come and go meanwhile. */
export class Staging {
  private byWorktree = new Map<Bytes | undefined, StagedStore>();

  constructor(
    private readonly workspace: Workspace,
    private readonly plan: Plan,
    private readonly tally: Tally,
    private readonly warn: (message: Bytes) => void,
  ) {}

  /** The common one first. */
  get stores(): StagedStore[] {
    return [...this.byWorktree.values()];
  }

  hasAllWorktrees(): boolean {
    const sites = this.workspace.listSites();
    return (
      sites.length === this.byWorktree.size &&
      sites.every(({ worktreeId }) => this.byWorktree.get(worktreeId)?.move.site.isGone() === false)
    );
  }

  /** Builds and proves a store for each site that has none, unless there are obstacles, of which it lists all. */
  async build(knownObstacles: readonly Bytes[] = []): Promise<void> {
    const { workspace, plan, tally, warn, byWorktree } = this;
    const sites = workspace.listSites();
    for (const [id, staged] of byWorktree) {
      if (!staged.move.site.isGone() && sites.some(({ worktreeId }) => worktreeId === id)) continue;
      staged.close();
      removeTree(staged.move.site.stagingDirectory);
      byWorktree.delete(id);
    }
    const added = sites
      .filter(({ worktreeId }) => !byWorktree.has(worktreeId))
      .map((site) => new StagedStore(moveOf(plan, site, warn), tally));
    for (const staged of added) byWorktree.set(staged.move.site.worktreeId, staged);
    tally.counts.worktrees = byWorktree.size - 1;

    tally.enter('copying');
    let obstacles = knownObstacles;
    for (const staged of added) {
      const found = await staged.build();
      if (!staged.move.site.isGone()) obstacles = obstacles.concat(found);
    }
    if (obstacles.length > 0) throw new MigrationBlockedError([...new Set(obstacles)]);
    tally.enter('proving');
    for (const staged of added) await staged.prove();
    for (const staged of added) staged.snapshot.omissions().forEach((omission) => warn(omission));
  }

  /** Returns the number of changes, or undefined if it must be quick and cannot be. */
  async catchUp(options: { readonly mustBeQuick: boolean }): Promise<number | undefined> {
    let total = 0;
    for (const staged of this.stores) {
      const count = await staged.catchUp(options);
      if (count === undefined) return undefined;
      total += count;
    }
    return total;
  }

  close(): void {
    for (const staged of this.stores) staged.close();
  }
}
