import type { Bytes } from '../../base/bytes';
import { type ErrorDetails, RefstoreError } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import type { ReflogEntry } from '../ref';

/** What a ref holds, or should. */
export type UpdateValue =
  | { readonly kind: 'absent' }
  | { readonly kind: 'direct'; readonly oid: ObjectId }
  | { readonly kind: 'symbolic'; readonly target: Bytes };

export const ABSENT: UpdateValue = { kind: 'absent' };

/** Git writes "no ref" as the all-zero id. */
export function valueOfId(oid: ObjectId, nullId: ObjectId): UpdateValue {
  return oid === nullId ? ABSENT : { kind: 'direct', oid };
}

export function idOfValue(value: UpdateValue | undefined, nullId: ObjectId): ObjectId {
  return value?.kind === 'direct' ? value.oid : nullId;
}

export interface RefUpdate {
  readonly name: Bytes;
  /** Without a new value, the ref is only checked. */
  readonly newValue?: UpdateValue;
  /** The value that the ref must have now. Without it, any value will do. */
  readonly expected?: UpdateValue;
  /** Change a symbolic ref itself, not the ref that it leads to. */
  readonly noDeref?: boolean;
  readonly message?: Bytes;
  /** Log the update even where the settings would not start a reflog. */
  readonly createReflog?: boolean;
  /** Add no entry to the ref's reflog. */
  readonly isUnlogged?: boolean;
  /** Do not tell the `reference-transaction` hook of this update. */
  readonly isUnannounced?: boolean;
  /** Leave the ref alone, and only log a move from this value to `newValue`. */
  readonly logOnlyFrom?: ObjectId;
  /** Start from a copy of this ref's reflog. The transaction must name that ref too. */
  readonly successorOf?: Bytes;
  /** With `successorOf`: log a deletion and then a creation, whatever the settings say, in place of one entry. */
  readonly logsDeletionFirst?: boolean;
  /** Give the ref this reflog, oldest entry first, before the update is logged. */
  readonly history?: readonly ReflogEntry[];
}

/** Why one update can fail while the rest of a batch goes on, in git's words. */
export type RejectionReason =
  | 'refname conflict'
  | 'reference already exists'
  | 'reference does not exist'
  | 'incorrect old value provided'
  | 'invalid new value provided'
  | 'expected symref but found regular ref'
  | 'reference conflict due to case-insensitive filesystem';

interface TransactionErrorDetails extends ErrorDetails {
  readonly code?: RefstoreError['code'];
}

/** A transaction, or one update in it, was turned down. Without a reason, it ends a batch too. */
export class TransactionError extends RefstoreError {
  constructor(
    message: Bytes,
    readonly reason?: RejectionReason,
    details: TransactionErrorDetails = {},
  ) {
    // A batch may turn down thousands of updates, and a stack trace costs more than checking one.
    const { stackTraceLimit } = Error;
    if (reason !== undefined) Reflect.set(Error, 'stackTraceLimit', 0);
    super(details.code ?? 'REJECTED', message, details);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
}

export interface Rejection {
  readonly update: RefUpdate;
  readonly reason: RejectionReason;
  readonly message: Bytes;
}
