import type { Bytes } from '../../io/bytes';
import { RefstoreError, hasErrno } from '../../io/errors';
import * as fs from '../../io/fs';
import { type LockFile, acquireLock } from '../../io/lock-file';
import { Pacer, nextTurn } from '../../io/pacing';
import type { BackendOptions } from '../../refs/backend';
import type { DirectRef } from '../../refs/ref';
import type { PackedSnapshot } from '../packed/packed-snapshot';
import type { PackedStore } from '../packed/packed-store';
import { readLooseEntry } from './loose-ref';
import { pruneEmptyParents } from './ref-folders';
import { refLockTimeout } from './ref-locker';

/**
 * Removes the files of refs that have just been packed into `written`.
 * A file goes only if, under its lock, both it and `packed-refs` still have the value that was packed.
 */
export class LoosePruner {
  private readonly timeoutMs: number;

  constructor(
    private readonly options: BackendOptions,
    private readonly packed: PackedStore,
    private readonly written: PackedSnapshot,
  ) {
    this.timeoutMs = refLockTimeout(options.repository);
  }

  /** A file that stays does no harm, so failures are reported and passed over. */
  async prune(refs: readonly DirectRef[]): Promise<void> {
    const { directory, policy } = this.options;
    const pacer = new Pacer();
    for (const ref of refs) {
      let lock: LockFile | undefined;
      try {
        lock = await acquireLock(`${directory}/${ref.name}`, policy, this.timeoutMs);
        if (this.isRedundant(ref, lock.target)) fs.removeFile(lock.target);
      } catch (error) {
        this.report(error, lock === undefined ? `cannot lock ref '${ref.name}': ` : '');
      } finally {
        lock?.discard();
      }
      if (pacer.isDue()) await nextTurn();
    }
    pruneEmptyParents(
      directory,
      refs.map((ref) => ref.name),
    );
  }

  private isRedundant({ name, oid }: DirectRef, path: Bytes): boolean {
    const loose = readLooseEntry(path, name, 'file', this.options.repository.hash);
    if (loose?.kind !== 'direct' || loose.oid !== oid) return false;
    // The ref may have been deleted and made again with the same value, and then only the file has it.
    const now = this.packed.current();
    return now === this.written || now.find(name)?.oid === oid;
  }

  private report(error: unknown, prefix: Bytes): void {
    if (!(error instanceof RefstoreError)) throw error;
    // Without its folder, the file is gone already.
    if (!hasErrno(error, 'ENOENT', 'ENOTDIR')) this.options.repository.reporter.error(prefix + error.message);
  }
}
