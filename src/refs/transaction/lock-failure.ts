// Git's words, and its reasons in a batch, for a ref that cannot be locked.
import { type Bytes, asciiLowerCase } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { brokenRefHint } from '../damage-hints';
import type { RefStore } from '../ref-store';
import type { LockedRefs } from './locked-refs';
import { NameConflicts } from './name-conflicts';
import type { Step } from './step';
import { type RefUpdate, type RejectionReason, TransactionError } from './update';

interface LockContext {
  readonly store: RefStore;
  readonly locked: LockedRefs;
  /** The names of all refs in the transaction. */
  readonly names: ReadonlySet<Bytes>;
}

export function explainLockFailure(error: unknown, step: Step, context: LockContext): unknown {
  if (!(error instanceof RefstoreError) || !['LOCKED', 'REJECTED', 'IO'].includes(error.code)) return error;
  const { code, hint } = error;
  if (!context.store.format.quirks.blamesRefForLock)
    return new TransactionError(error.message, undefined, { code, hint });
  const prefix = `cannot lock ref '${step.requestedName}'`;
  if (code === 'REJECTED') {
    if (needsExistingRef(step.update)) return unresolvedError(step, '', 'reference does not exist');
    const conflict = new NameConflicts(context.locked, context.names).find(step.name);
    return new TransactionError(`${prefix}: ${conflict ?? error.message}`, 'refname conflict');
  }
  const twin = code === 'LOCKED' ? nameInOtherCase(step.name, context) : undefined;
  if (twin !== undefined) {
    return new TransactionError(
      `${prefix}: ${error.message}`,
      'reference conflict due to case-insensitive filesystem',
      {
        hint: `'${step.name}' and '${twin}' collide on this case-insensitive filesystem. The reftable format can hold both.`,
      },
    );
  }
  const reason = code === 'LOCKED' ? 'reference already exists' : undefined;
  return new TransactionError(`${prefix}: ${error.message}`, reason, { code, hint, cause: error });
}

function nameInOtherCase(name: Bytes, context: LockContext): Bytes | undefined {
  if (context.store.repository.config.getBoolean('core.ignorecase') !== true) return undefined;
  const folded = asciiLowerCase(name);
  return [...context.names].find((other) => other !== name && asciiLowerCase(other) === folded);
}

export function needsExistingRef({ expected }: RefUpdate): boolean {
  return expected !== undefined && expected.kind !== 'absent';
}

export function unresolvedError(step: Step, detail: Bytes, reason?: RejectionReason): TransactionError {
  const message = `cannot lock ref '${step.requestedName}': unable to resolve reference '${step.name}'${detail}`;
  if (reason !== undefined) return new TransactionError(message, reason);
  return new TransactionError(message, reason, { code: 'DAMAGED_STORE', hint: brokenRefHint(step.name) });
}
