// node:zlib, loaded at first use: most commands need none, and it brings all of Node's streams with it.
import type * as Zlib from 'node:zlib';
import { type Inflation, inflateInto } from './pako-zlib';

/** Inflating this many streams with pako takes about as long as loading node:zlib. */
const FEW_STREAMS = 64;
const MIN_CHUNK_SIZE = 64;

let inflatedCount = 0;
let loaded: typeof Zlib | undefined;

export function nativeZlib(): typeof Zlib {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- reads are synchronous, and import() is not
  return (loaded ??= require('node:zlib') as typeof Zlib);
}

/** Like `inflateInto`, and about twice as fast over many streams. A stream that fails is tried again with pako, which tells more. */
export function inflateQuickly(input: Uint8Array, output: Uint8Array): Inflation {
  if (++inflatedCount <= FEW_STREAMS) return inflateInto(input, output);
  const options = { info: true, chunkSize: output.length + MIN_CHUNK_SIZE, maxOutputLength: output.length };
  try {
    // With `info`, the result has a shape that the types of Node.js do not describe.
    const { buffer, engine } = nativeZlib().inflateSync(input, options) as unknown as {
      buffer: Buffer;
      engine: Zlib.Zlib;
    };
    output.set(buffer);
    return { outcome: 'ended', inputUsed: engine.bytesWritten, outputUsed: buffer.length };
  } catch {
    return inflateInto(input, output);
  }
}
