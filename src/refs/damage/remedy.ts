// What a repair does about one piece of damage. Planning a remedy changes nothing.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import type { DirectRef, ReflogEntry, SoundRef } from '../ref';
import type { FileChange } from './file-change';

/** One round of a repair carries out the remedies of the first stage that has any, and then scans again. */
export const STAGES = ['locks', 'layout', 'storage', 'stranded', 'values', 'leftovers', 'stubs'] as const;

export type Stage = (typeof STAGES)[number];

/** A change to one ref, in whichever format its store has. */
export interface RefEdit {
  /** Undefined for the store that all worktrees share. */
  readonly worktreeId: Bytes | undefined;
  readonly name: Bytes;
  /** Left out, the ref stays as it is. */
  readonly value?: SoundRef | 'deleted';
  /** To add to its reflog, oldest first. */
  readonly entries?: readonly ReflogEntry[];
}

/** Names that a damaged file may have held: those between `after` and `before`, where undefined is an open end. */
export interface Loss {
  readonly worktreeId?: Bytes;
  readonly after?: Bytes;
  readonly before?: Bytes;
  /** Whether an older value can show in the place of a lost one. */
  readonly uncoversOlder: boolean;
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
  /** It has no changes of its own: taking the lease and opening the workspace bring it about. */
  readonly isDoneFirst?: boolean;
}

/** In the place of a remedy, where only the user can tell what is right. */
export interface Undecided {
  readonly advice: Bytes;
}

export interface Rescued {
  readonly edit: RefEdit;
  readonly note: Bytes;
}

/** Finds names under `refs/recovered/` for values that a remedy would leave without a ref. */
export interface Rescuer {
  /** False while the shared store is too damaged to take new refs. */
  readonly canKeep: boolean;
  /** `origin` is the name that the value had. */
  keep(origin: Bytes, value: SoundRef, entries?: readonly ReflogEntry[]): Rescued;
  /** Gives nothing for an object that is missing, or that another ref leads to. */
  keepIfUnreachable(origin: Bytes, oid: ObjectId | undefined): Rescued[];
}

export function directRef(name: Bytes, oid: ObjectId): DirectRef {
  return { kind: 'direct', name, oid, peeled: undefined };
}

/** The names of the folders that `name` is in, outermost first. */
export function foldersOf(name: Bytes): Bytes[] {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
}
