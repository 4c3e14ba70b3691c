import type { SectionType } from './block';
import type { BlockReader } from './block-reader';
import { ByteBuilder } from '../../../base/byte-builder';
import { partitionPoint } from '../../../base/partition-point';
import { DELETION } from './record';
import type { Table } from './table';
import { TableScanner } from './table-scanner';

export interface MergeOptions {
  /** Whether to yield tombstones too. Either way they hide older records. */
  readonly withDeletions?: boolean;
}

interface Input {
  readonly scanner: TableScanner;
  readonly reader: BlockReader;
  /** The table's place in the stack: higher for a newer one. */
  readonly rank: number;
}

/** Among records with one key the oldest comes first, so that each is passed over by looking one ahead. */
function compareInputs(a: Input, b: Input): number {
  return a.reader.key.compare(b.reader.key) || a.rank - b.rank;
}

/**
 * The ref or log records of several tables (given oldest first) as one run in key order, with the newest
 * record for each key. It yields nothing before the first `seek`. The tables must stay open.
 */
export class MergedScanner {
  private readonly scanners: TableScanner[] = [];
  private readonly withDeletions: boolean;
  /** The inputs that have records left, the smallest key last. */
  private queue: Input[] = [];
  /** Whether `next` has given the record of the queue's last input, which must therefore move on first. */
  private isTopSpent = false;
  private readonly lastTarget = new ByteBuilder();
  /** Whether the queue still leads to every record from `lastTarget` on that `next` would give. */
  private isAtLastTarget = false;

  constructor(tables: readonly Table[], type: SectionType, options: MergeOptions = {}) {
    this.withDeletions = options.withDeletions ?? false;
    for (const table of tables) {
      const section = table.section(type);
      if (section !== undefined) this.scanners.push(new TableScanner(table, section));
    }
  }

  /** Makes `next` start from the first key that is at least `target`. */
  seek(target: ByteBuilder): void {
    const goesOn = this.isAtLastTarget && target.compare(this.lastTarget) >= 0;
    this.isAtLastTarget = this.isTopSpent = false;
    if (goesOn) this.seekForwards(target);
    else this.seekInAllTables(target);
    this.lastTarget.length = 0;
    this.lastTarget.addAll(target);
    this.isAtLastTarget = true;
  }

  /** A reader that stands on the next record, until the next move. */
  next(): BlockReader | undefined {
    const queue = this.queue;
    if (this.isTopSpent) {
      this.isAtLastTarget = false;
      this.advanceTop();
    }
    this.isTopSpent = false;
    while (queue.length > 0) {
      const { reader } = queue[queue.length - 1];
      const isHidden = queue.length > 1 && reader.key.compare(queue[queue.length - 2].reader.key) === 0;
      if (!isHidden && (this.withDeletions || reader.valueType !== DELETION)) {
        this.isTopSpent = true;
        return reader;
      }
      this.advanceTop();
    }
    return undefined;
  }

  private seekInAllTables(target: ByteBuilder): void {
    this.queue = [];
    for (let rank = 0; rank < this.scanners.length; rank++) {
      const scanner = this.scanners[rank];
      const reader = scanner.seek(target);
      if (reader !== undefined) this.enqueue({ scanner, reader, rank });
    }
  }

  /** Only the tables that stand before `target` move, so lookups in name order cost little in a tall stack. */
  private seekForwards(target: ByteBuilder): void {
    const queue = this.queue;
    while (queue.length > 0 && queue[queue.length - 1].reader.key.compare(target) < 0) {
      const top = queue.pop()!;
      if (top.scanner.seek(target) !== undefined) this.enqueue(top);
    }
  }

  private advanceTop(): void {
    const { queue, isAtLastTarget } = this;
    const top = queue[queue.length - 1];
    // After damage, the next seek must start afresh.
    this.isAtLastTarget = false;
    if (top.scanner.next() === undefined) {
      queue.pop();
    } else if (queue.length > 1 && compareInputs(top, queue[queue.length - 2]) > 0) {
      queue.pop();
      this.enqueue(top);
    }
    this.isAtLastTarget = isAtLastTarget;
  }

  private enqueue(input: Input): void {
    const queue = this.queue;
    if (queue.length === 0 || compareInputs(input, queue[queue.length - 1]) < 0) {
      queue.push(input);
    } else {
      const place = partitionPoint(queue, (other) => compareInputs(other, input) > 0);
      queue.splice(place, 0, input);
    }
  }
}
