// node:zlib, loaded at first use: most commands need none, and it brings all of Node's streams with it.
import type * as Zlib from 'node:zlib';
import { type Inflation, deflatedSizeBound, inflateInto } from './pako-zlib';

const FIXED_CODES = 4;
/**
 * Object ids do not shrink however hard one tries. A small window is quicker to set up for each block, and
 * fixed codes spare the reader from building tables for each.
 */
const QUICK_COMPRESSION = { level: 1, memLevel: 5, windowBits: 13, strategy: FIXED_CODES };
/** Inflating this many streams with pako takes about as long as loading node:zlib. */
const FEW_STREAMS = 64;
const MIN_CHUNK_SIZE = 64;

let inflatedCount = 0;
let loaded: typeof Zlib | undefined;

export function nativeZlib(): typeof Zlib {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- reads are synchronous, and import() is not
  return (loaded ??= require('node:zlib') as typeof Zlib);
}

/** Much faster than `deflateAsGit` and hardly larger, but other bytes: Node.js has its own variant of zlib. */
export function deflateQuickly(input: Uint8Array): Uint8Array {
  return nativeZlib().deflateSync(input, { ...QUICK_COMPRESSION, chunkSize: deflatedSizeBound(input.length) });
}

/** Like `inflateInto`, and about twice as fast over many streams. Pako has the last word on one that is not sound. */
export function inflateQuickly(input: Uint8Array, output: Uint8Array): Inflation {
  if (++inflatedCount <= FEW_STREAMS) return inflateInto(input, output);
  const options = { info: true, chunkSize: output.length + MIN_CHUNK_SIZE, maxOutputLength: output.length };
  try {
    // With `info`, the result has a shape that the types of Node.js do not describe.
    const { buffer, engine } = nativeZlib().inflateSync(input, options) as unknown as { buffer: Buffer; engine: Zlib.Zlib };
    output.set(buffer);
    return { outcome: 'ended', inputUsed: engine.bytesWritten, outputUsed: buffer.length };
  } catch {
    return inflateInto(input, output);
  }
}
