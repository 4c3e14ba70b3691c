import type { Bytes } from '../base/bytes';
import * as fs from '../os/fs';
import type { Repository } from '../repository/repository';
import { Adoption } from './adoption';
import { keepBackup } from './backup';
import type { Move } from './move';
import type { Tally } from './report';
import { waitForStragglers } from './stragglers';
import type { Workspace } from './workspace';

/** Everything after the switch. Each step can be run again, by this process or by the next one. */
export class Completion {
  private readonly adoptions: Map<Move, Adoption>;

  constructor(
    private readonly workspace: Workspace,
    private readonly allMoves: readonly Move[],
    private readonly tally: Tally,
    warn: (message: Bytes) => void,
  ) {
    this.adoptions = new Map(allMoves.map((move) => [move, new Adoption(move, tally, warn)]));
  }

  /** A worktree can be removed at any time, and must not come back as a folder of stubs. */
  private get moves(): Move[] {
    return this.allMoves.filter(({ site }) => !site.isGone());
  }

  async holdNewStores(): Promise<void> {
    for (const adoption of this.adoptions.values()) await adoption.holdNewStore();
  }

  /** Ends the pause. */
  async adoptLateWrites(): Promise<void> {
    try {
      for (const { oldStore } of this.moves) oldStore.shutOut();
      for (const move of this.moves) await this.adoptions.get(move)!.adopt();
    } finally {
      this.release();
    }
  }

  /** Returns the git processes from before the switch that are still running. */
  async removeOldStores(repository: Repository): Promise<number[]> {
    const { workspace, tally } = this;
    tally.enter('waiting');
    const lingering = await waitForStragglers(repository, tally.counts.concurrentChanges > 0);
    tally.enter('removing');
    await this.adoptLateWrites();
    const { moves } = this;
    // The common store's fence guards the others too, so it goes last.
    for (const { oldStore } of moves.toReversed()) oldStore.retire();
    const folders = moves.flatMap(({ site: { options } }) => [`${options.directory}/refs`, options.directory]);
    await fs.syncPaths(folders.filter(fs.isDirectory));
    const { backupPath } = moves[0].plan;
    if (backupPath !== undefined) await keepBackup(workspace.retiredDirectory, backupPath, workspace.policy.sharing);
    workspace.remove();
    return lingering;
  }

  release(): void {
    for (const adoption of this.adoptions.values()) adoption.release();
  }
}
