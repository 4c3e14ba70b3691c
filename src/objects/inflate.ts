// Inflates objects, and words a damaged stream as git does.
import { inflateInto } from '../base/native-zlib';
import type { Inflation } from '../base/pako-zlib';
import { ObjectDamage } from './object';

/** Enough for the longest block header and the first bytes after it. */
export const START_INPUT_SIZE = 512;

/** Objects below this size share one buffer, as allocating one for each takes a good part of the time. */
const SHARED_SIZE = 32 * 1024;
let shared: Buffer | undefined;

/** The first `outputUsed` of `bytes` are the result. They are valid until the next object is inflated. */
export interface Inflated extends Pick<Inflation, 'outcome' | 'inputUsed' | 'outputUsed'> {
  readonly bytes: Buffer;
}

function inflateOrThrow(input: Uint8Array, bytes: Buffer): Inflated {
  const { outcome, inputUsed, outputUsed, fault } = inflateInto(input, bytes);
  if (outcome === 'failed') throw new ObjectDamage(`inflate: ${fault}`);
  return { outcome, inputUsed, outputUsed, bytes };
}

/**
 * Inflates the stream at the start of `input`, which should give `size` bytes, and stops soon after that many.
 * Memory that is never written to is not resident, so a false size costs nothing.
 */
export function inflate(input: Uint8Array, size: number): Inflated {
  const room = size < SHARED_SIZE ? (shared ??= Buffer.allocUnsafeSlow(SHARED_SIZE)) : Buffer.allocUnsafe(size + 1);
  return inflateOrThrow(input, room.subarray(0, size + 1));
}

/** The first `size` bytes of a stream, or fewer if `input` has no more. Damage beyond them goes unseen, as in git. */
export function inflateStart(input: Uint8Array, size: number): Buffer {
  const { bytes, outputUsed } = inflateOrThrow(input, Buffer.allocUnsafe(size));
  return bytes.subarray(0, outputUsed);
}

/** No sane encoder needs more input than this for `size` bytes. */
export function longestDeflated(size: number): number {
  return size * 2 + 64 * 1024;
}
