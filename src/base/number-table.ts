/** Small enough for V8 to keep on its heap, so that a table which stays unused costs next to nothing. */
const INITIAL_SIZE = 16;
/** Memory that was never written to is not resident, so a large step costs less than the garbage of many small ones. */
const GROWTH = 4;

/** A 32-bit integer for each small index, such as the number of a commit. Each is zero until it is set. */
export class NumberTable {
  private values = new Int32Array(INITIAL_SIZE);

  get(index: number): number {
    return index < this.values.length ? this.values[index] : 0;
  }

  set(index: number, value: number): void {
    if (index >= this.values.length) {
      const larger = new Int32Array(index * GROWTH);
      larger.set(this.values);
      this.values = larger;
    }
    this.values[index] = value;
  }

  clear(): void {
    this.values = new Int32Array(INITIAL_SIZE);
  }
}
