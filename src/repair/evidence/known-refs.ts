import type { Bytes } from '../../base/bytes';
import { type TolerantReader, refsUnder } from '../../refs/damage/tolerant-reader';
import type { SoundRef, StoredRef } from '../../refs/ref';
import { HEAD } from '../../refs/ref-name';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';

/** A value for a ref that has lost its own, and what speaks for it. */
export interface RecoveredValue {
  readonly value: SoundRef;
  readonly evidence: Bytes;
}

/** The refs that evidence is checked against. Each list is read once. */
export class KnownRefs {
  private readonly byPrefix = new Map<Bytes, Map<Bytes, StoredRef>>();

  /** The shared store must be readable by the time of the first question. */
  constructor(private readonly scan: RepositoryScan) {}

  get shared(): TolerantReader {
    return this.scan.shared.reader!;
  }

  under(prefix: Bytes): ReadonlyMap<Bytes, StoredRef> {
    if (!this.byPrefix.has(prefix)) this.byPrefix.set(prefix, refsUnder(this.shared, prefix));
    return this.byPrefix.get(prefix)!;
  }

  worktreesOn(branch: Bytes): WorktreeStore[] {
    return this.scan.stores.filter(({ reader }) => {
      const head = reader?.read(HEAD);
      return head?.kind === 'symbolic' && head.target === branch;
    });
  }
}
