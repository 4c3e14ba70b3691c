// What a repair does about one piece of damage. Making a remedy changes nothing.
import type { Bytes } from '../base/bytes';
import { walkTree } from '../os/directories';
import * as fs from '../os/fs';
import type { ReflogEntry, SoundRef } from '../refs/ref';
import type { Loss } from '../verify/deep/damage';
import type { Place } from '../verify/deep/scene';

/** One round of a repair carries out the remedies of the first stage that has any, and then looks again. */
export const STAGES = ['locks', 'layout', 'storage', 'strays', 'values', 'litter', 'stubs'] as const;

export type Stage = (typeof STAGES)[number];

export interface Sink {
  write(data: Bytes | Uint8Array): void;
}

export type Change = {
  readonly path: Bytes;
  /** The files whose git locks must be held meanwhile. */
  readonly locks?: readonly Bytes[];
} & (
  | {
      readonly kind: 'write';
      fill(sink: Sink): void | Promise<void>;
      /** It names or relies on the files written before it, so those must be on disk first. */
      readonly isCommitPoint?: boolean;
    }
  /** A folder goes only if it is empty, and a file with `seenAs` only if it is still that file. */
  | { readonly kind: 'remove'; readonly seenAs?: fs.FileStats }
  | { readonly kind: 'folder' }
);

/** A change to one ref, in whichever format its store has. */
export interface RefEdit {
  readonly place: Place;
  readonly name: Bytes;
  /** Left out, the ref stays as it is. */
  readonly value?: SoundRef | 'deleted';
  /** To add to its reflog, oldest first. */
  readonly entries?: readonly ReflogEntry[];
}

export interface Remedy {
  readonly stage: Stage;
  /** In the imperative. */
  readonly action: Bytes;
  /** Where a value comes from. */
  readonly evidence?: Bytes;
  readonly notes?: readonly Bytes[];
  /** Made before the edits, which they clear the way for. */
  readonly preparations?: readonly Change[];
  readonly edits?: readonly RefEdit[];
  /** Made after the edits. */
  readonly changes?: readonly Change[];
  readonly losses?: readonly Loss[];
  /** It has no changes of its own: taking the lease and opening the workshop bring it about. */
  readonly isDoneFirst?: boolean;
}

export interface Undecided {
  readonly advice: Bytes;
}

export function writing(path: Bytes, content: Bytes, locks?: readonly Bytes[]): Change & { kind: 'write' } {
  return { kind: 'write', path, locks, fill: (sink) => sink.write(content) };
}

export function removal(path: Bytes): Change {
  return { kind: 'remove', path };
}

/** Of a file, or of a folder and all that is in it; with `only`, just of the folders. */
export function treeRemoval(path: Bytes, only?: 'directory'): Change[] {
  const stats = fs.lstat(path);
  if (!stats?.isDirectory()) return stats === undefined || only ? [] : [removal(path)];
  const entries = [...walkTree(path)].filter(({ kind }) => kind === (only ?? kind));
  return [...entries.map(({ name }) => removal(`${path}/${name}`)), removal(path)];
}

export function countOf(count: number, noun: Bytes): Bytes {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
