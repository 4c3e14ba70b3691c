// What must be undone if the process ends early. The front end calls `runCleanups` on a signal and at exit.

export type Cleanup = () => void;

const pending = new Set<Cleanup>();

let onFirstCleanup: (() => void) | undefined;
let isExpected = false;

/** Lets the front end put off catching signals until there is something to undo. */
export function beforeFirstCleanup(callback: () => void): void {
  onFirstCleanup = callback;
}

/** Call this before making what a cleanup will undo, so that no signal can fall between the two. */
export function expectCleanup(): void {
  onFirstCleanup?.();
  onFirstCleanup = undefined;
  isExpected = true;
}

/** From the first cleanup on, a signal takes effect only between turns of the event loop. */
export function signalsNeedTurns(): boolean {
  return isExpected;
}

export function addCleanup(cleanup: Cleanup): void {
  expectCleanup();
  pending.add(cleanup);
}

export function removeCleanup(cleanup: Cleanup): void {
  pending.delete(cleanup);
}

/** Runs the newest cleanup first, so that a lock outlives the files that were written under it. */
export function runCleanups(): void {
  for (const cleanup of [...pending].reverse()) {
    pending.delete(cleanup);
    try {
      cleanup();
    } catch {
      // One file that cannot be removed must not keep the other locks in place.
    }
  }
}
