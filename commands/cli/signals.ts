// Ending early, as git does: release everything, then die by the signal so that the parent can tell.
import { beforeFirstCleanup, runCleanups } from '../../src/os/cleanup';

export const FATAL_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGPIPE: 13, SIGTERM: 15 } as const;

export function dieBySignal(signal: keyof typeof SIGNAL_NUMBERS): never {
  runCleanups();
  try {
    // Removing the last listener restores the default action, also for SIGPIPE, which Node.js ignores.
    process.on(signal, () => {}).removeAllListeners(signal);
    process.kill(process.pid, signal);
  } catch {
    // Windows has no such signal.
  }
  return process.exit(128 + SIGNAL_NUMBERS[signal]);
}

/** A handler waits for the event loop, so work that has nothing to undo runs without one and stops at once. */
export function catchSignalsOnceNeeded(): void {
  beforeFirstCleanup(() => {
    for (const signal of FATAL_SIGNALS) process.on(signal, () => dieBySignal(signal));
  });
}
