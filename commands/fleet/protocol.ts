// What `for-each-repo` and its worker processes tell each other over Node.js's message channel.
import type { Bytes } from '../../src/base/bytes';
import type { Environment } from '../../src/os/environment';

export const WORKER_ARGUMENTS = ['for-each-repo', '--worker'];

/** One command line for one repository. */
export interface Job {
  readonly cwd: Bytes;
  readonly args: readonly Bytes[];
  readonly env: Environment;
  readonly isCwdRepository: boolean;
  /** Whether the worker has the real standard input. Otherwise it asks for a copy. */
  readonly inheritsInput: boolean;
}

export type ToWorker =
  | { readonly kind: 'job'; readonly job: Job }
  | { readonly kind: 'input'; readonly content: Bytes }
  | { readonly kind: 'no-input'; readonly reason: Bytes };

export type FromWorker =
  { readonly kind: 'wants-input' } | { readonly kind: 'done'; readonly status: number; readonly residentBytes: number };
