import type { Bytes } from '../../../base/bytes';
import type { TableHeader } from '../table/frame';
import { StackSnapshot } from '../table/stack-snapshot';
import type { Stack } from '../table/stack';
import type { Table } from '../table/table';

export const FOLLOW_INTERVAL_MS = 50;
/** Smaller tables are compared in no time. */
const LARGE_BYTES = 1 << 20;

interface ListedTable {
  readonly name: Bytes;
  readonly header: TableHeader;
  /** The open tables that hold its records: itself, or those that it was merged from. */
  readonly sources: readonly Table[];
}

export function sizeOf(tables: readonly Table[]): number {
  return tables.reduce((size, table) => size + table.file.size, 0);
}

/** Update indexes only grow, so a table that spans exactly the updates of several that are gone is their merger. */
function sourcesOf(table: Table, gone: readonly ListedTable[]): readonly Table[] {
  const { minUpdateIndex: first, maxUpdateIndex: last } = table.header;
  const parts = gone.filter(({ header }) => header.minUpdateIndex >= first && header.maxUpdateIndex <= last);
  const isMerger =
    parts.length > 1 && parts[0].header.minUpdateIndex === first && parts.at(-1)!.header.maxUpdateIndex === last;
  return isMerger && table.file.size > LARGE_BYTES ? parts.flatMap(({ sources }) => sources) : [table];
}

function relisted(earlier: readonly ListedTable[], tables: readonly Table[]): ListedTable[] {
  const gone = earlier.filter(({ name }) => !tables.some((table) => table.name === name));
  return tables.map((table) => {
    const { name, header } = table;
    return earlier.find((known) => known.name === name) ?? { name, header, sources: sourcesOf(table, gone) };
  });
}

/**
 * Follows the writes to a stack but not its large compactions, which change no ref: it keeps the tables they replace.
 * So its snapshots share their large tables, and comparing two reads only what was written between them.
 * A compaction leaves its tables listed while it runs, so one that is long enough to matter is seen in time.
 */
export class StackFollower {
  private listed: readonly ListedTable[] = [];
  private latest = new StackSnapshot([]);
  private timer: NodeJS.Timeout | undefined;
  private users = 0;

  constructor(readonly stack: Stack) {}

  /** Has the refs and reflogs that the stack has now. Each is given back with `release`. */
  take(): StackSnapshot {
    this.follow();
    this.users++;
    if (sizeOf(this.latest.tables) > LARGE_BYTES)
      this.timer ??= setInterval(() => this.look(), FOLLOW_INTERVAL_MS).unref();
    return this.latest.retain();
  }

  release(snapshot: StackSnapshot): void {
    snapshot.close();
    if (--this.users > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
    this.remember([]);
  }

  /** Follows the stack at once. Long work calls this, because it gives the timer no turn. */
  look(): void {
    try {
      this.follow();
    } catch {
      // A look only saves time. The next `take` reports what is wrong.
    }
  }

  private follow(): void {
    try {
      this.remember(relisted(this.listed, this.stack.current().tables));
    } finally {
      this.stack.close();
    }
  }

  private remember(listed: readonly ListedTable[]): void {
    const earlier = this.latest;
    this.listed = listed;
    this.latest = new StackSnapshot(listed.flatMap(({ sources }) => sources).map((table) => table.retain()));
    earlier.close();
  }
}
