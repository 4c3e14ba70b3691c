import type { Bytes } from '../../base/bytes';
import { RefstoreError, hasErrno } from '../../base/errors';
import * as fs from '../../os/fs';
import { type LockFile, acquireLock } from '../../os/lock-file';
import { Pacer, nextTurn } from '../../os/pacing';
import type { BackendOptions, PackingStep, RefLookup } from '../../refs/backend';
import type { DirectRef } from '../../refs/ref';
import type { RefName } from '../../refs/ref-name';
import { readLooseEntry } from './loose-ref';
import { pruneManyParents } from './ref-folders';
import { refLockTimeout } from './ref-locker';

export type Supervise = (step: PackingStep) => Promise<void>;

/**
 * Removes the files of refs that have just been packed.
 * A file goes only if, under its lock, both it and `packed-refs` still have the value that was packed.
 */
export class LoosePruner {
  private readonly timeoutMs: number;

  constructor(
    private readonly options: BackendOptions,
    private readonly packed: RefLookup,
    private readonly supervise: Supervise,
  ) {
    this.timeoutMs = refLockTimeout(options.repository);
  }

  /** A file that stays does no harm, so failures are reported and passed over. */
  async prune(refs: readonly DirectRef[]): Promise<void> {
    const pacer = new Pacer();
    for (const ref of refs) {
      await this.pruneOne(ref);
      if (pacer.isDue()) await nextTurn();
    }
    await pruneManyParents(
      this.options.directory,
      refs.map((ref) => ref.name),
    );
  }

  private async pruneOne(ref: DirectRef): Promise<void> {
    const { directory, policy } = this.options;
    const path = `${directory}/${ref.name}`;
    let lock: LockFile | undefined;
    const release = (): void => lock?.discard();
    try {
      await this.supervise({
        kind: 'prune',
        refs: [ref],
        prepare: async () => void (lock = await acquireLock(path, policy, this.timeoutMs)),
        commit: async () => {
          if (this.isRedundant(ref, path)) fs.removeFile(path);
          release();
        },
        release,
      });
    } catch (error) {
      this.report(error, lock === undefined ? `cannot lock ref '${ref.name}': ` : '');
    } finally {
      release();
    }
  }

  private isRedundant({ name, oid }: DirectRef, path: Bytes): boolean {
    const loose = readLooseEntry(path, name, 'file', this.options.repository.hash);
    if (loose?.kind !== 'direct' || loose.oid !== oid) return false;
    // The ref may have been deleted and made again with the same value, and then only the file has it.
    const packed = this.packed.read(name as RefName);
    return packed?.kind === 'direct' && packed.oid === oid;
  }

  private report(error: unknown, prefix: Bytes): void {
    if (!(error instanceof RefstoreError) || error.code === 'REJECTED') throw error;
    // Without its folder, the file is gone already.
    if (!hasErrno(error, 'ENOENT', 'ENOTDIR')) this.options.repository.reporter.error(prefix + error.message);
  }
}
