// Inflates objects, and words a damaged stream as git does.
import { inflateInto } from '../base/native-zlib';
import type { Inflation } from '../base/pako-zlib';
import { ObjectDamage } from './object';

/** Enough for the longest block header and the first bytes after it. */
export const START_INPUT_SIZE = 512;

/** zlib leaves its fast loop when there is no room for the longest match. */
const SPARE_ROOM = 300;
/** Small objects share one buffer, as allocating one for each takes a good part of the time. */
const SHARED_SIZE = 32 * 1024;
let shared: Buffer | undefined;

/** `bytes` are valid until the next object is inflated. */
export interface Inflated extends Pick<Inflation, 'outcome' | 'inputUsed'> {
  readonly bytes: Buffer;
}

/** Git stops once it has `limit` bytes, and so does not see damage beyond them. */
function inflateUpTo(limit: number, input: Uint8Array, room: Buffer): Inflated {
  const { outcome, inputUsed, outputUsed, fault } = inflateInto(input, room);
  if (outcome === 'failed' && outputUsed <= limit) throw new ObjectDamage(`inflate: ${fault}`);
  return { outcome: outputUsed > limit ? 'full' : outcome, inputUsed, bytes: room.subarray(0, outputUsed) };
}

/**
 * Inflates the stream at the start of `input`, which should give `size` bytes.
 * Memory that is never written to is not resident, so a false size costs nothing.
 */
export function inflate(input: Uint8Array, size: number): Inflated {
  const isSmall = size + SPARE_ROOM <= SHARED_SIZE;
  const room = isSmall ? (shared ??= Buffer.allocUnsafeSlow(SHARED_SIZE)) : Buffer.allocUnsafe(size + SPARE_ROOM);
  return inflateUpTo(size + 1, input, room);
}

/** The first `size` bytes of a stream, or fewer if `input` has no more. */
export function inflateStart(input: Uint8Array, size: number): Buffer {
  return inflateUpTo(size, input, Buffer.allocUnsafe(size)).bytes;
}

/** No sane encoder needs more input than this for `size` bytes. */
export function longestDeflated(size: number): number {
  return size * 2 + 64 * 1024;
}
