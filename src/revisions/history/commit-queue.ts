/** A binary heap of commits: the highest priority leaves first, and among equals the one that came first. */
export class CommitQueue {
  private readonly commits: number[] = [];
  private readonly priorities: number[] = [];
  private readonly arrivals: number[] = [];
  private arrivalCount = 0;

  constructor(private readonly priorityOf: (commit: number) => number) {}

  get isEmpty(): boolean {
    return this.commits.length === 0;
  }

  /** The commit that leaves next. Like `take`, this needs a queue that is not empty. */
  get first(): number {
    return this.commits[0];
  }

  /** The commits in the queue, in no particular order. */
  get waiting(): readonly number[] {
    return this.commits;
  }

  add(commit: number): void {
    const priority = this.priorityOf(commit);
    let slot = this.commits.length;
    while (slot > 0 && this.priorities[(slot - 1) >> 1] < priority) {
      this.move((slot - 1) >> 1, slot);
      slot = (slot - 1) >> 1;
    }
    this.commits[slot] = commit;
    this.priorities[slot] = priority;
    this.arrivals[slot] = this.arrivalCount++;
  }

  take(): number {
    const taken = this.commits[0];
    const last = this.commits.length - 1;
    let slot = 0;
    for (let child = 1; child < last; child = slot * 2 + 1) {
      if (child + 1 < last && this.precedes(child + 1, child)) child++;
      if (this.precedes(last, child)) break;
      this.move(child, slot);
      slot = child;
    }
    this.move(last, slot);
    this.commits.pop();
    this.priorities.pop();
    this.arrivals.pop();
    return taken;
  }

  private precedes(a: number, b: number): boolean {
    const { priorities, arrivals } = this;
    return priorities[a] === priorities[b] ? arrivals[a] < arrivals[b] : priorities[a] > priorities[b];
  }

  private move(from: number, to: number): void {
    this.commits[to] = this.commits[from];
    this.priorities[to] = this.priorities[from];
    this.arrivals[to] = this.arrivals[from];
  }
}
