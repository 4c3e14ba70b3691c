import type { SectionType } from './block';
import type { BlockReader } from './block-reader';
import type { ByteBuilder } from '../../../base/byte-builder';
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

  constructor(tables: readonly Table[], type: SectionType, options: MergeOptions = {}) {
    this.withDeletions = options.withDeletions ?? false;
    for (const table of tables) {
      const section = table.section(type);
      if (section !== undefined) this.scanners.push(new TableScanner(table, section));
    }
  }

  /** Makes `next` start from the first key that is at least `target`. */
  seek(target: ByteBuilder): void {
    this.queue = [];
    this.isTopSpent = false;
    for (let rank = 0; rank < this.scanners.length; rank++) {
      const scanner = this.scanners[rank];
      const reader = scanner.seek(target);
      if (reader !== undefined) this.enqueue({ scanner, reader, rank });
    }
  }

  /** A reader that stands on the next record, until the next move. */
  next(): BlockReader | undefined {
    const queue = this.queue;
    if (this.isTopSpent) this.advanceTop();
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

  private advanceTop(): void {
    const queue = this.queue;
    const top = queue[queue.length - 1];
    if (top.scanner.next() === undefined) {
      queue.pop();
    } else if (queue.length > 1 && compareInputs(top, queue[queue.length - 2]) > 0) {
      queue.pop();
      this.enqueue(top);
    }
  }

  private enqueue(input: Input): void {
    const queue = this.queue;
    let at = queue.length;
    for (; at > 0 && compareInputs(input, queue[at - 1]) > 0; at--) queue[at] = queue[at - 1];
    queue[at] = input;
  }
}
