// What a deep check finds: problems for a reader, and with them the facts that a repair needs.
import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import type * as fs from '../os/fs';
import type { Problem } from '../refs/damage/finding';
import type { SetAsideReflog, StorageCause, TransientFile } from '../refs/damage/salvager';
import type { DirectRef, ReflogEntry, SoundRef, StoredRef } from '../refs/ref';
import type { RefFormatName } from '../repository/repository';
import type { WorktreeStore } from './repository-scan';

/** The refs in the folder of git's migration that the store in use lacks, or has an older value of. */
export interface MissingRefs {
  /** Their files are gone, though no git command deleted them. */
  readonly lost: SoundRef[];
  /** Gone with their reflogs, as a deletion leaves them. */
  readonly deleted: SoundRef[];
  readonly doubtful: SoundRef[];
}

/** A rename of a branch, as the newest entry in the reflog of a HEAD tells of it. */
export interface BranchRename {
  readonly from: Bytes;
  readonly to: Bytes;
  readonly entry: ReflogEntry;
}

export type Cause =
  | StorageCause
  | { readonly kind: 'own-migration' }
  | { readonly kind: 'own-repair' }
  | ({ readonly kind: 'abandoned-file'; readonly path: Bytes; readonly stats: fs.FileStats } & Pick<
      TransientFile,
      'companion' | 'ref'
    >)
  | { readonly kind: 'resaved-setting'; readonly path: Bytes; readonly content: Bytes }
  | { readonly kind: 'worktree-link'; readonly path: Bytes; readonly pointer: Bytes; readonly evidence?: Bytes }
  /** Git was stopped after it had begun to delete the old store. `folder` has the new one. */
  | { readonly kind: 'stopped-git-migration'; readonly folder: Bytes; readonly to: RefFormatName }
  | ({ readonly kind: 'git-migration-folder'; readonly folder: Bytes } & MissingRefs)
  | { readonly kind: 'stopped-clone' }
  /** `folder` is where the work tree was to be, if git got as far as making it. */
  | { readonly kind: 'stopped-worktree-add'; readonly folder: Bytes | undefined }
  | {
      readonly kind: 'stopped-rename';
      readonly rename: BranchRename | undefined;
      readonly setAside: SetAsideReflog | undefined;
    }
  | { readonly kind: 'blocking-reflog'; readonly name: Bytes }
  | { readonly kind: 'unlisted-stash'; readonly stash: DirectRef }
  | { readonly kind: 'wrong-format'; readonly actual: RefFormatName }
  | { readonly kind: 'bad-stub'; readonly path: Bytes; readonly content: Bytes }
  | { readonly kind: 'bad-name'; readonly name: Bytes }
  /** `found` is what stands in the place of a usable value, if anything does. */
  | { readonly kind: 'lost-value'; readonly name: Bytes; readonly found: StoredRef | undefined }
  /** The ref's own object is usable, but leads to `gap`, which cannot be read. */
  | { readonly kind: 'incomplete-value'; readonly ref: DirectRef; readonly gap: ObjectId }
  /** `gapIn` gives the unreadable object for whose sake an id must leave the reflog. */
  | { readonly kind: 'stale-entries'; readonly name: Bytes; gapIn(oid: ObjectId): ObjectId | undefined }
  | { readonly kind: 'damaged-object'; readonly oid: ObjectId; readonly isBlank: boolean }
  | { readonly kind: 'wrong-peeled'; readonly ref: DirectRef };

export interface Damage<C extends Cause = Cause> {
  readonly store: WorktreeStore;
  readonly problems: readonly Problem[];
  readonly cause: C;
}

export function damageAt(store: WorktreeStore, problem: Problem, cause: Cause): Damage {
  return { store, problems: [problem], cause };
}

/** Damage that is left to the user. */
export function undecidable(store: WorktreeStore, problem: Problem, advice: Bytes, cure?: Bytes): Damage {
  return damageAt(store, problem, { kind: 'undecidable', advice, cure });
}
