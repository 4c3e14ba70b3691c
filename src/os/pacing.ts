// Signal handlers and lease heartbeats run only between turns of the event loop, so long work takes turns with them.

const TURN_MS = 50;
const STEPS_PER_CLOCK_READ = 256;

export function nextTurn(): Promise<void> {
  // The second callback is certain to come after a poll phase, which is where signals arrive.
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function sleepBlocking(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** In a long loop: `if (pacer.isDue()) await nextTurn();`. */
export class Pacer {
  private steps = 0;
  private turnEnd = Date.now() + TURN_MS;

  isDue(): boolean {
    return ++this.steps % STEPS_PER_CLOCK_READ === 0 && this.isLate();
  }

  /** `isDue` for a loop whose steps are long enough to read the clock after each. */
  isLate(): boolean {
    if (Date.now() < this.turnEnd) return false;
    this.turnEnd = Date.now() + TURN_MS;
    return true;
  }
}

/** Calls `visit` for each item, taking turns with the event loop. V8 optimizes this sooner than a loop that awaits. */
export async function forEachPaced<T>(items: ArrayLike<T>, visit: (item: T, index: number) => void): Promise<void> {
  const pacer = new Pacer();
  for (let index = 0; index < items.length; index++) {
    visit(items[index], index);
    if (pacer.isDue()) await nextTurn();
  }
}
