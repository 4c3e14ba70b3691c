import type { Bytes } from '../../base/bytes';
import type { Repository } from '../../repository/repository';
import type { RefBackend } from '../backend';
import type { FindingId } from './finding';

/** One store's folder under examination, and the way to report on it. */
export interface CheckContext {
  readonly repository: Repository;
  /** Undefined for the store that all worktrees share. */
  readonly worktreeId: Bytes | undefined;
  readonly directory: Bytes;
  /** Reads the same folder as every other command does. */
  readonly backend: RefBackend;
  /** Returns whether the finding counts as an error, after which a check may leave out those that follow from it. */
  report(id: FindingId, subject: Bytes, message: Bytes): boolean;
  /** Takes the name of each thing before it is checked. */
  readonly announce: ((subject: Bytes) => void) | undefined;
}

/** The checks of `git refs verify`, with git's messages in git's order. The deeper ones are the salvager's. */
export interface StoreChecker {
  check(context: CheckContext): void;
}
