import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';

/** What to do about each kind of obstacle. No cure has a user's text in it, so each is safe to paste. */
const CURES = {
  damage: "'refstore refs repair' shows what can be mended, and mends it with --apply.",
  stray:
    "'refstore refs repair' finds the refs and reflogs in such files, and adopts them with --apply. Move any other file elsewhere.",
  name: "'refstore refs rename', 'refs delete' and 'reflog drop' settle names that conflict or do not fit.",
  spelling:
    "Give the ref one spelling: 'refstore refs rename' it to a new name and then to the right one, or point the symbolic ref at the listed name with 'refstore symbolic-ref'.",
  'block-size': "Raise the size of a block, as with 'git config reftable.blockSize 65536'.",
  lock: "Let the process that holds the lock end. If none is running, 'refstore refs repair --apply' removes the lock.",
  permission: "Run the migration as the path's owner or as root, or give the path to this user with chown.",
  link: 'Put a copy of what the symlink leads to in its place, so that the repository has its own.',
  config: "Remove the setting with 'git config --unset'.",
  environment: 'Unset GIT_REFERENCE_BACKEND and GIT_REF_URI, or name the store in extensions.refStorage.',
  backup: 'Give --backup a new or empty folder that this user can write to, outside the ref store.',
  running: 'Let the other migration or repair end.',
  'cleanup-pending':
    "Once all git processes from before the last migration have ended, 'refstore refs repair --apply' finishes it.",
  'switched-back':
    "Set extensions.refStorage to the format that it had switched to, and core.repositoryFormatVersion to 1, and run this again. Do not remove 'refstore-migration': it holds parts of the old store.",
  'same-format': 'With --if-needed, this counts as success.',
} as const;

export type ObstacleKind = keyof typeof CURES;

/** A reason for which a migration does not start. */
export interface Obstacle {
  readonly kind: ObstacleKind;
  readonly problem: Bytes;
  readonly cure: Bytes;
}

export function obstacle(kind: ObstacleKind, problem: Bytes): Obstacle {
  return { kind, problem, cure: CURES[kind] };
}

/** Several stores can show the same problem, such as a folder that they share. */
export function distinctObstacles(obstacles: readonly Obstacle[]): Obstacle[] {
  return [...new Map(obstacles.map((each) => [each.problem, each])).values()];
}

/** A migration that did not start, with every reason. Its hint has their cures. */
export class MigrationBlockedError extends RefstoreError {
  readonly obstacles: readonly Obstacle[];

  constructor(found: readonly Obstacle[]) {
    const obstacles = distinctObstacles(found);
    const count = obstacles.length === 1 ? '1 problem stands' : `${obstacles.length} problems stand`;
    const hasOnly = (...kinds: ObstacleKind[]): boolean => obstacles.every(({ kind }) => kinds.includes(kind));
    const code = hasOnly('lock', 'cleanup-pending') ? 'LOCKED' : hasOnly('backup') ? 'INVALID_INPUT' : 'REJECTED';
    super(code, `cannot migrate: ${count} in the way; nothing has been changed`, {
      hint: [...new Set(obstacles.map(({ cure }) => cure))].join('\n'),
    });
    this.obstacles = obstacles;
  }
}
