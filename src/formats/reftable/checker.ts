import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { RefCursor } from '../../refs/cursors';
import { type CheckContext, checkValue, type StoreChecker } from '../../refs/damage/checker';
import { ALL_NAMES, BEYOND_ALL_NAMES } from '../../refs/name-range';
import type { StoredRef } from '../../refs/ref';
import { parseTableList, readTableList, STACK_FOLDER } from './table/table-list';

/** Git reads each of the three parts with strtoull(3), which takes more than git ever writes. */
const NUMBER = String.raw`(?:\s*[+-]?(?:0[xX])?0*[0-9a-fA-F]{1,16})?`;

function isTableName(name: Bytes): boolean {
  return new RegExp(String.raw`^${NUMBER}-${NUMBER}-${NUMBER}\.(?:ref|log)$`).test(name);
}

function checkTableNames(context: CheckContext): void {
  const directory = `${context.directory}/${STACK_FOLDER}`;
  for (const name of parseTableList(directory, readTableList(directory))) {
    context.announce?.(`table: ${name}`);
    if (!isTableName(name)) context.report('badReftableTableName', name, 'invalid reftable table name');
  }
}

/** Passes over the refs that fit into batches, whose values are sound. */
function nextUnusual(refs: RefCursor): StoredRef | undefined {
  for (let batch; (batch = refs.batchBefore?.(BEYOND_ALL_NAMES, () => false));) while (batch.advance());
  return refs.next();
}

function checkStack(context: CheckContext): void {
  const { repository, backend, worktreeId, directory } = context;
  let refs: RefCursor | undefined;
  try {
    refs = backend.refs(ALL_NAMES);
    checkTableNames(context);
    for (let ref = nextUnusual(refs); ref !== undefined; ref = nextUnusual(refs)) {
      if (ref.kind !== 'broken') checkValue(context, ref);
    }
  } catch (error) {
    if (!(error instanceof RefstoreError)) throw error;
    const isOwnStackBroken = refs === undefined && worktreeId !== undefined;
    const message = isOwnStackBroken ? `reftable stack for worktree '${worktreeId}' is broken` : error.message;
    context.report('unreadableStore', repository.displayPath(`${directory}/${STACK_FOLDER}`), message);
  } finally {
    refs?.close();
  }
}

export const REFTABLE_CHECKER: StoreChecker = { check: checkStack };
