import type { Bytes } from '../base/bytes';
import type { RefStore } from '../refs/ref-store';
import type { FindingId } from './finding';

/** One backend's folder under examination, and the way to report on it. */
export interface CheckContext {
  readonly store: RefStore;
  /** Undefined for the store that all worktrees share. */
  readonly worktreeId: Bytes | undefined;
  readonly directory: Bytes;
  /** Returns whether the finding counts as an error, after which a check may leave out those that follow from it. */
  report(id: FindingId, subject: Bytes, message: Bytes): boolean;
  /** Takes the name of each thing before it is checked. */
  readonly announce: ((subject: Bytes) => void) | undefined;
}

export type Check = (context: CheckContext) => void;
