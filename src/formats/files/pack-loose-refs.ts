import { RefstoreError } from '../../base/errors';
import * as fs from '../../os/fs';
import type { BackendOptions, BackendTransaction, OptimizeOptions, PackingStep, RefBackend } from '../../refs/backend';
import { prefixRange } from '../../refs/name-range';
import type { DirectRef } from '../../refs/ref';
import { type RefName, isPerWorktree } from '../../refs/ref-name';
import { PACKED_REFS } from '../packed/packed-format';
import { LoosePruner, type Supervise } from './loose-pruner';
import { scanLooseRefs } from './loose-scan';

const FEWEST_WORTH_PACKING = 16;
const TYPICAL_RECORD_SIZE = 100;
const LOOSE_REFS_PER_DOUBLING = 5;

/** Symbolic, broken and per-worktree refs stay loose, as do those whose object is missing. */
function* packableRefs(options: BackendOptions, { selects }: OptimizeOptions): Generator<DirectRef> {
  const { directory, repository, objects } = options;
  for (const ref of scanLooseRefs(directory, [prefixRange('refs/')], repository.hash)) {
    if (ref.kind !== 'direct' || isPerWorktree(ref.name)) continue;
    if (!objects.has(ref.oid)) repository.reporter.error(`${ref.name} does not point to a valid object!`);
    else if (selects(ref.name)) yield ref;
  }
}

/** The larger `packed-refs` is, the more loose refs it takes to justify writing it again. */
export function isPackingDue(options: BackendOptions, request: OptimizeOptions): boolean {
  const records = Math.floor((fs.stat(`${options.directory}/${PACKED_REFS}`)?.size ?? 0) / TYPICAL_RECORD_SIZE);
  const threshold = Math.max(FEWEST_WORTH_PACKING, Math.floor(Math.log2(records)) * LOOSE_REFS_PER_DOUBLING);
  const refs = packableRefs(options, request);
  for (let count = 0; count < threshold; count++) if (refs.next().done) return false;
  return true;
}

async function unsupervised(step: PackingStep): Promise<void> {
  await step.prepare();
  await step.commit();
}

async function writePacked(
  transaction: BackendTransaction,
  refs: readonly DirectRef[],
  supervise: Supervise,
): Promise<void> {
  for (const ref of refs) transaction.setRef(ref.name as RefName, ref);
  try {
    await supervise({
      kind: 'pack',
      refs,
      prepare: () => transaction.prepare(),
      commit: () => transaction.commit(),
      release: () => transaction.release(),
    });
  } catch (cause) {
    if (!(cause instanceof RefstoreError) || cause.code !== 'IO') throw cause;
    throw new RefstoreError('IO', `unable to write new packed-refs: ${cause.message}`, { cause });
  }
}

export async function packLooseRefs(
  options: BackendOptions,
  packed: RefBackend,
  request: OptimizeOptions,
): Promise<void> {
  const { supervise = unsupervised } = request;
  const transaction = packed.begin();
  let refs: DirectRef[];
  try {
    await transaction.lockStore?.();
    options.repository.assertFormatUnchanged();
    // Read under the lock, which every deletion needs, so that a deleted ref cannot be packed.
    refs = [...packableRefs(options, request)];
    request.approve?.(refs, PACKED_REFS);
    await writePacked(transaction, refs, supervise);
  } finally {
    transaction.release();
  }
  // Last name first, as git does.
  if (request.prune) await new LoosePruner(options, packed.begin(), supervise).prune(refs.reverse());
}
