import { type Bytes, compareBytes } from '../../../base/bytes';
import { partitionPoint } from '../../../base/partition-point';

const RUN_LENGTH = 16 * 1024;
const LINE_FEED = 0x0a;

interface RunHead {
  readonly run: Buffer;
  line: Bytes;
  next: number;
}

function advance(head: RunHead): boolean {
  const end = head.run.indexOf(LINE_FEED, head.next);
  if (end < 0) return false;
  head.line = head.run.toString('latin1', head.next, end);
  head.next = end + 1;
  return true;
}

/** Sorts lines in little more memory than their bytes take: as sorted runs, which are merged on each reading. */
export class SortedRuns {
  private readonly runs: Buffer[] = [];

  constructor(lines: Iterable<Bytes>) {
    let batch: Bytes[] = [];
    for (const line of lines) {
      if (batch.push(line) < RUN_LENGTH) continue;
      this.addRun(batch);
      batch = [];
    }
    if (batch.length > 0) this.addRun(batch);
  }

  *[Symbol.iterator](): Generator<Bytes> {
    // The least line is last, where it is cheapest to take.
    const heads = this.runs.map((run) => ({ run, line: '', next: 0 })).filter(advance);
    heads.sort((a, b) => compareBytes(b.line, a.line));
    for (let head = heads.pop(); head !== undefined; head = heads.pop()) {
      yield head.line;
      if (!advance(head)) continue;
      const { line } = head;
      heads.splice(
        partitionPoint(heads, (other) => other.line > line),
        0,
        head,
      );
    }
  }

  private addRun(batch: Bytes[]): void {
    this.runs.push(Buffer.from(`${batch.sort().join('\n')}\n`, 'latin1'));
  }
}
