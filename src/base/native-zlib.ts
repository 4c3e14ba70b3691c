// zlib in C, as Node.js has it. Its public calls set up a stream each time, which takes several times as long as a
// commit takes to inflate. So this keeps one stream of each kind, and drives it through the handle that Node.js itself
// uses. Where there is no such handle, pako does the work.
import type * as Zlib from 'node:zlib';
import { type Inflation, deflateAsGit, deflatedSizeBound, inflateWithPako } from './pako-zlib';

const FINISH = 4;
const WINDOW_BITS = 15;
const FASTEST = 1;
/**
 * Loading node:zlib brings in all of Node's streams, which takes as long as pako needs for about this much input.
 * Setting up a stream counts as STREAM_COST bytes.
 */
const MOST_WITH_PAKO = 16 * 1024;
const STREAM_COST = 1024;

interface StreamHandle {
  onerror(): void;
  reset(): void;
  writeSync(flush: number, ...inputAndOutput: [Uint8Array, number, number, Uint8Array, number, number]): void;
}

/** What the types of Node.js do not describe of a zlib stream. */
interface StreamInternals {
  readonly _handle?: StreamHandle;
  /** After a write: the room that is left in the output, and the bytes that are left of the input. */
  readonly _writeState?: Uint32Array;
}

/** Runs all of one zlib stream, or as much as `output` has room for. Undefined if that fails, for whatever reason. */
type Codec = (input: Uint8Array, output: Uint8Array) => Inflation | undefined;

function reusing(create: (zlib: typeof Zlib) => unknown): Codec {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- reads are synchronous, and import() is not
  const { _handle: handle, _writeState: left } = create(require('node:zlib') as typeof Zlib) as StreamInternals;
  if (typeof handle?.writeSync !== 'function' || !(left instanceof Uint32Array)) return () => undefined;
  let failures = 0;
  handle.onerror = () => failures++;
  return (input, output) => {
    const failuresBefore = failures;
    handle.reset();
    handle.writeSync(FINISH, input, 0, input.length, output, 0, output.length);
    if (failures > failuresBefore) return undefined;
    const outcome = left[0] === 0 ? 'full' : 'ended';
    return { outcome, inputUsed: input.length - left[1], outputUsed: output.length - left[0], fault: '' };
  };
}

let inflater: Codec | undefined;
let deflater: Codec | undefined;
let inflatedWithPako = 0;

/** Like `inflateWithPako`, which it uses for a process's first few streams and to say what is wrong with a stream. */
export function inflateInto(input: Uint8Array, output: Uint8Array): Inflation {
  if (inflater === undefined && (inflatedWithPako += STREAM_COST + input.length) > MOST_WITH_PAKO) {
    inflater = reusing((zlib) => zlib.createInflate({ windowBits: WINDOW_BITS }));
  }
  return inflater?.(input, output) ?? inflateWithPako(input, output);
}

/** For bulk output, where the bytes need not be git's. */
export function deflateQuickly(input: Uint8Array): Uint8Array {
  deflater ??= reusing((zlib) => zlib.createDeflate({ level: FASTEST }));
  const output = Buffer.allocUnsafe(deflatedSizeBound(input.length));
  const result = deflater(input, output);
  return result?.outcome === 'ended' ? output.subarray(0, result.outputUsed) : deflateAsGit(input);
}
