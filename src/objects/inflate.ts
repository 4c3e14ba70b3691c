// Small objects go through our own inflater. Large ones go through node:zlib, and so do those that the former gives up
// on, because git's errors quote zlib's.
import type * as Zlib from 'node:zlib';
import { nativeZlib } from '../base/native-zlib';
import { ObjectDamage } from './object';
import { inflateSmall } from './small-inflate';

const SMALLEST_CHUNK = 64;
const LARGEST_CHUNK = 1 << 20;
/** Above this size, the speed of node:zlib makes up for the setting up of its stream. */
const LARGEST_SMALL_OBJECT = 4096;

/** Enough for the longest block header and the first bytes after it. */
export const START_INPUT_SIZE = 512;

export type Inflated =
  | { readonly kind: 'whole'; readonly bytes: Buffer; readonly inputUsed: number }
  | { readonly kind: 'cut-short' | 'too-long' };

function codeOf(error: unknown): unknown {
  return (error as NodeJS.ErrnoException).code;
}

function streamDamage(error: unknown): ObjectDamage {
  if (codeOf(error) === 'Z_NEED_DICT') return new ObjectDamage('inflate: needs dictionary (no message)');
  if (codeOf(error) === 'Z_DATA_ERROR')
    return new ObjectDamage(`inflate: data stream error (${(error as Error).message})`);
  throw error;
}

/** Inflates the stream at the start of `input`, which should give `size` bytes. Memory follows the data, not `size`. */
export function inflate(input: Uint8Array, size: number): Inflated {
  if (size <= LARGEST_SMALL_OBJECT) {
    const bytes = Buffer.allocUnsafe(size);
    const { outcome, inputUsed, outputUsed } = inflateSmall(input, bytes);
    if (outcome === 'ended')
      return { kind: 'whole', bytes: outputUsed < size ? bytes.subarray(0, outputUsed) : bytes, inputUsed };
  }
  const chunkSize = Math.min(Math.max(size + 1, SMALLEST_CHUNK), LARGEST_CHUNK);
  try {
    const result: unknown = nativeZlib().inflateSync(input, { chunkSize, maxOutputLength: size + 1, info: true });
    const { buffer, engine } = result as { buffer: Buffer; engine: Zlib.Zlib };
    return buffer.length > size
      ? { kind: 'too-long' }
      : { kind: 'whole', bytes: buffer, inputUsed: engine.bytesWritten };
  } catch (error) {
    if (codeOf(error) === 'Z_BUF_ERROR') return { kind: 'cut-short' };
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') return { kind: 'too-long' };
    throw streamDamage(error);
  }
}

function inflatePart(input: Uint8Array): Buffer | ObjectDamage {
  try {
    return nativeZlib().inflateSync(input, { chunkSize: 2048, finishFlush: nativeZlib().constants.Z_SYNC_FLUSH });
  } catch (error) {
    return streamDamage(error);
  }
}

/** The first `size` bytes of a stream, or fewer if `input` has no more. ObjectDamage beyond them goes unseen, as in git. */
export function inflateStart(input: Uint8Array, size: number): Buffer {
  const start = Buffer.allocUnsafe(size);
  const { outcome, outputUsed } = inflateSmall(input, start);
  if (outcome !== 'failed') return outputUsed < size ? start.subarray(0, outputUsed) : start;
  const whole = inflatePart(input);
  if (!(whole instanceof ObjectDamage)) return whole.subarray(0, size);
  for (let sound = 0, damaged = input.length; damaged - sound > 1;) {
    const middle = (sound + damaged) >>> 1;
    const part = inflatePart(input.subarray(0, middle));
    if (part instanceof ObjectDamage) damaged = middle;
    else if (part.length > size) return part.subarray(0, size);
    else sound = middle;
  }
  throw whole;
}

/** No sane encoder needs more input than this for `size` bytes. */
export function longestDeflated(size: number): number {
  return size * 2 + 64 * 1024;
}
