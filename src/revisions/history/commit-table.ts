const INITIAL_SIZE = 1024;

/** A number for each commit of a `CommitIndex`, zero until it is set. It grows as walks meet more commits. */
export class CommitTable {
  private values = new Float64Array(INITIAL_SIZE);

  get(commit: number): number {
    return commit < this.values.length ? this.values[commit] : 0;
  }

  set(commit: number, value: number): void {
    if (commit >= this.values.length) {
      const larger = new Float64Array(commit * 2);
      larger.set(this.values);
      this.values = larger;
    }
    this.values[commit] = value;
  }
}
