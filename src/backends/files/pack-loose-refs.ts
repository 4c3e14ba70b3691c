import { RefstoreError } from '../../io/errors';
import * as fs from '../../io/fs';
import { Pacer, nextTurn } from '../../io/pacing';
import type { BackendOptions, OptimizeOptions } from '../../refs/backend';
import { prefixRange } from '../../refs/name-range';
import type { DirectRef } from '../../refs/ref';
import { isPerWorktree } from '../../refs/ref-name';
import type { PackedStore } from '../packed/packed-store';
import { readLooseRef } from './loose-ref';
import { scanLooseRefs } from './loose-scan';
import { pruneEmptyParents } from './ref-folders';
import { RefLocker } from './ref-locker';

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
export function isPackingDue(options: BackendOptions, packed: PackedStore, request: OptimizeOptions): boolean {
  const records = Math.floor((fs.stat(packed.path)?.size ?? 0) / TYPICAL_RECORD_SIZE);
  const threshold = Math.max(FEWEST_WORTH_PACKING, Math.floor(Math.log2(records)) * LOOSE_REFS_PER_DOUBLING);
  const refs = packableRefs(options, request);
  for (let count = 0; count < threshold; count++) if (refs.next().done) return false;
  return true;
}

/** Removes a loose ref if, under its lock, both it and `packed-refs` still have the value that was packed. */
async function pruneRef(
  ref: DirectRef,
  locker: RefLocker,
  options: BackendOptions,
  packed: PackedStore,
): Promise<void> {
  const lock = await locker.lock(ref.name);
  try {
    const loose = readLooseRef(options.directory, ref.name, options.repository.hash);
    const isUnchanged = loose?.kind === 'direct' && loose.oid === ref.oid;
    // The ref may have been deleted and made again with the same value, and then only the file has it.
    if (isUnchanged && packed.current().find(ref.name)?.oid === ref.oid) fs.removeFile(lock.target);
  } finally {
    lock.discard();
  }
}

async function pruneRefs(refs: readonly DirectRef[], options: BackendOptions, packed: PackedStore): Promise<void> {
  const locker = new RefLocker(options);
  const pacer = new Pacer();
  for (const ref of refs) {
    try {
      await pruneRef(ref, locker, options, packed);
    } catch (error) {
      if (!(error instanceof RefstoreError)) throw error;
      options.repository.reporter.error(`cannot lock ref '${ref.name}': ${error.message}`);
    }
    if (pacer.isDue()) await nextTurn();
  }
  pruneEmptyParents(
    options.directory,
    refs.map((ref) => ref.name),
  );
}

export async function packLooseRefs(
  options: BackendOptions,
  packed: PackedStore,
  request: OptimizeOptions,
): Promise<void> {
  const lock = await packed.lock();
  let refs: DirectRef[];
  try {
    options.repository.assertFormatUnchanged();
    // Read under the lock, which every delete needs: a deleted ref cannot be packed.
    refs = [...packableRefs(options, request)];
    await lock.stage(refs);
    lock.commit();
  } finally {
    lock.release();
  }
  if (request.prune) await pruneRefs(refs, options, packed);
}
