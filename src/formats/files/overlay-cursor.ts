import type { Bytes } from '../../base/bytes';
import { partitionPoint } from '../../base/partition-point';
import type { RefCursor, StoredRef } from '../../refs/ref';
import type { RefRun } from '../../refs/ref-run';

/** Loose refs, already read and in name order, laid over the packed ones: a loose ref hides its packed namesake. */
export class OverlayCursor implements RefCursor {
  private index = 0;
  /** A packed ref that was read ahead. */
  private waiting: StoredRef | undefined;

  constructor(
    private readonly loose: readonly StoredRef[],
    private readonly packed: RefCursor,
  ) {}

  next(): StoredRef | undefined {
    const packed = this.waiting ?? this.packed.next();
    this.waiting = undefined;
    if (this.index === this.loose.length) return packed;
    const loose = this.loose[this.index];
    if (packed !== undefined) {
      if (packed.name < loose.name) return packed;
      if (packed.name !== loose.name) this.waiting = packed;
    }
    this.index++;
    return loose;
  }

  runBefore(limit: Bytes): RefRun | undefined {
    if (this.waiting !== undefined) return undefined;
    const nextLoose = this.index < this.loose.length ? this.loose[this.index].name : limit;
    return this.packed.runBefore?.(nextLoose < limit ? nextLoose : limit);
  }

  seek(name: Bytes): void {
    this.index = partitionPoint(this.loose, (ref) => ref.name < name);
    this.waiting = undefined;
    this.packed.seek(name);
  }

  close(): void {
    this.packed.close();
  }
}
