// What a repair does about one piece of damage. Planning a remedy changes nothing.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { resolvePath } from '../../repository/paths';
import type { Repository } from '../../repository/repository';
import { shellCommand } from '../../text/shell-words';
import type { ReflogEntry, SoundRef } from '../ref';
import type { FileChange } from './file-change';

/** One round of a repair carries out the remedies of the first stage that has any, and then scans again. */
export const STAGES = ['locks', 'layout', 'storage', 'stranded', 'values', 'saved', 'leftovers', 'stubs'] as const;

export type Stage = (typeof STAGES)[number];

/** A change to one ref, in whichever format its store has. */
export interface RefEdit {
  /** Undefined for the store that all worktrees share. */
  readonly worktreeId: Bytes | undefined;
  readonly name: Bytes;
  /** Left out, the ref stays as it is. */
  readonly value?: SoundRef | 'deleted';
  /** Takes the place of its whole reflog, oldest first. Left out, the reflog keeps its entries. */
  readonly reflog?: readonly ReflogEntry[] | 'deleted';
  /** To add to its reflog after that, oldest first. */
  readonly entries?: readonly ReflogEntry[];
}

/** Names that a damaged file may have held: those between `after` and `before`, where undefined is an open end. */
export interface Loss {
  readonly worktreeId?: Bytes;
  readonly after?: Bytes;
  readonly before?: Bytes;
  /** Whether an older value can show in the place of a lost one. */
  readonly uncoversOlder: boolean;
  /**
   * Set if the file held reflog entries of those names and of the two bounds, rather than refs.
   * With `newest`, a reflog may have lost its latest entries.
   */
  readonly reflogs?: 'newest' | 'older';
}

export function isWithin(name: Bytes, { after, before }: Loss): boolean {
  return (after === undefined || name > after) && (before === undefined || name < before);
}

/** An object, and a name that it had. */
export interface FormerName {
  readonly name: Bytes;
  readonly oid: ObjectId;
  /** Whether it was a ref's value or a stash entry, and not just mentioned in a reflog or by ORIG_HEAD and its like. */
  readonly isValue: boolean;
}

export interface Remedy {
  readonly stage: Stage;
  /** In the imperative. */
  readonly action: Bytes;
  /** Where a value comes from. */
  readonly evidence?: Bytes;
  readonly notes?: readonly Bytes[];
  /** Made before the edits, which they clear the way for. */
  readonly preparations?: readonly FileChange[];
  readonly edits?: readonly RefEdit[];
  /** Made after the edits. */
  readonly changes?: readonly FileChange[];
  /** Later rounds are told of these, since the mended file no longer shows them. */
  readonly losses?: readonly Loss[];
  /** Values that a ref may have had, which no file shows any more. Each gets a ref unless one leads to it. */
  readonly leavesBehind?: readonly FormerName[];
  /** Afterwards git may see other refs than before, beyond those that `edits` name. */
  readonly changesUnlistedRefs?: boolean;
  /** It has no changes of its own: taking the lease and opening the workspace bring it about. */
  readonly isDoneFirst?: boolean;
}

/** In the place of a remedy, where only the user can tell what is right. */
export interface Undecided {
  readonly advice: Bytes;
  /** One shell command line that cures it from any folder, made with `shellCommand`. */
  readonly cure?: Bytes;
  /** Set for a ref whose value nothing shows, so that any object without a ref may be what it led to. */
  readonly isValueUnknown?: boolean;
}

export interface Rescued {
  readonly edit: RefEdit;
  readonly note: Bytes;
}

/** Keeps a value that has lost a conflict under `refs/recovered/`. What would only be orphaned, the gate keeps. */
export interface Rescuer {
  /** False while the shared store is too damaged to take new refs. */
  readonly canKeep: boolean;
  /** `origin` is the name that the value had. */
  keep(origin: Bytes, value: SoundRef, entries?: readonly ReflogEntry[]): Rescued;
}

/** A command of ours for a `cure`. It works on the shared store from any folder. */
export function refstoreCommand({ commonDir }: Repository, ...words: readonly Bytes[]): Bytes {
  return shellCommand('refstore', `--git-dir=${resolvePath(commonDir)}`, ...words);
}

/** Likewise, for a command of git's. */
export function gitCommand({ commonDir }: Repository, ...words: readonly Bytes[]): Bytes {
  return shellCommand('git', `--git-dir=${resolvePath(commonDir)}`, ...words);
}

/** A `cure` that takes a file or folder out of git's way, and keeps it. */
export function moveAsideCommand(path: Bytes): Bytes {
  return shellCommand('mv', resolvePath(path), `${resolvePath(path)}.damaged`);
}
