import type { Bytes } from '../base/bytes';
import { type Obstacle, obstacle, type ObstacleKind } from '../refs/migration/obstacle';
import { FolderConflicts, NameCollisions } from '../refs/name-collisions';
import type { SoundRef, StoredRef } from '../refs/ref';
import { isPerWorktree, isValidRefName } from '../refs/ref-name';
import { qualifiedName } from '../refs/worktree-names';
import type { Translation } from './translation';

/** Takes a store's refs, or its reflogs, in name order. It admits those that a copy can hold, and notes why not the others. */
export class NameCheck {
  private readonly refusals: Obstacle[] = [];
  private readonly collisions = new Set<Bytes>();
  private readonly spellings: NameCollisions | undefined;
  private readonly folders = new FolderConflicts();

  constructor(
    private readonly noun: 'ref' | 'reflog',
    private readonly translation: Translation,
    /** Freezing a store that is being written to can catch two names that never existed together. */
    private readonly stillExist: (names: readonly Bytes[]) => boolean,
  ) {
    const { folding } = translation.rules;
    this.spellings = folding && new NameCollisions(folding);
  }

  get obstacles(): Obstacle[] {
    return [...this.refusals, ...Array.from(this.collisions, (problem) => obstacle('name', problem))];
  }

  admitsRef(ref: StoredRef): ref is SoundRef {
    if (ref.kind !== 'broken') return this.admits(ref.name);
    return this.refuse(ref.name, 'damage', ref.fault === 'name' ? 'has a name that git forbids' : 'is broken');
  }

  admitsReflog(name: Bytes): boolean {
    return isValidRefName(name) ? this.admits(name) : this.refuse(name, 'damage', 'has a name that git forbids');
  }

  private admits(name: Bytes): boolean {
    const { noun, folders } = this;
    const { rules, origin } = this.translation;
    if (folders.latest !== undefined && name <= folders.latest.name) {
      return this.refuse(name, 'damage', 'is stored twice or out of order');
    }
    const folder = folders.add({ name }).at(-1)?.name;
    if (folder !== undefined && this.stillExist([folder, name])) {
      return this.refuse(name, 'name', `conflicts with '${folder}', which cannot be both a ${noun} and a folder`);
    }
    const objection = rules.objection(name, noun);
    if (objection !== undefined) return this.refuse(name, objection.kind, objection.problem);
    if (origin.worktreeId !== undefined && !isPerWorktree(name)) {
      return this.refuse(name, 'damage', 'does not belong in a worktree');
    }
    const pair = this.spellings?.add(name)?.map((spelling) => qualifiedName(spelling, origin.worktreeId));
    if (pair !== undefined) this.collisions.add(`the file system cannot tell '${pair[0]}' from '${pair[1]}'`);
    return pair === undefined;
  }

  private refuse(name: Bytes, kind: ObstacleKind, problem: Bytes): false {
    const shown = qualifiedName(name, this.translation.origin.worktreeId);
    this.refusals.push(obstacle(kind, `the ${this.noun} '${shown}' ${problem}`));
    return false;
  }
}
