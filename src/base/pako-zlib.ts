// zlib in JavaScript (pako). It is ready sooner than node:zlib, which loads all of Node's streams,
// and it makes the bytes of stock zlib. Its streams are reused.
import type * as Pako from 'pako';

const BEST_COMPRESSION = 9;
const DEFLATED = 8;
const WINDOW_BITS = 15;
const USES_STOCK_HASH = true;
const STOCK_MEMORY_LEVEL = 8;
/** A memory level is the size of a hash table, cleared before each use, and of a buffer of 2 ** (level + 6) symbols. */
const SMALL_MEMORY_LEVEL = 4;
/** An input up to this size fits the small buffer, and so compresses to the same bytes at both memory levels. */
const SMALL_INPUT = 1000;

export interface Inflation {
  /**
   * `ended`: the stream is sound and over. `full` and `cut-short`: it is sound as far as the output or the input
   * reaches. An output without a byte to spare is always `full`, because node:zlib does not tell more.
   */
  readonly outcome: 'ended' | 'full' | 'cut-short' | 'failed';
  readonly inputUsed: number;
  readonly outputUsed: number;
  /** If it `failed`: why, as git words it. */
  readonly fault: string;
}

let library: typeof Pako | undefined;
let inflater: Pako.ZStream | undefined;
const deflaters = new Map<number, Pako.ZStream>();

function pako(): typeof Pako {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- reads are synchronous, and import() is not
  return (library ??= require('pako') as typeof Pako);
}

function connect(stream: Pako.ZStream, input: Uint8Array, output: Uint8Array): void {
  stream.input = input;
  stream.next_in = 0;
  stream.avail_in = input.length;
  stream.output = output as Uint8Array<ArrayBuffer>;
  stream.next_out = 0;
  stream.avail_out = output.length;
}

/** An upper bound on the size to which a compressor in common use deflates `length` bytes. */
export function deflatedSizeBound(length: number): number {
  return length + (length >> 2) + 128;
}

/** Inflates the stream at the start of `input` until it ends or `output` is full. */
export function inflateWithPako(input: Uint8Array, output: Uint8Array): Inflation {
  const zlib = pako();
  if (inflater === undefined) zlib.zlibInflateInit2((inflater = new zlib.ZStream()), WINDOW_BITS);
  else zlib.zlibInflateReset(inflater);
  connect(inflater, input, output);
  const status = zlib.zlibInflate(inflater, zlib.Z_FINISH);
  const { next_in: inputUsed, next_out: outputUsed } = inflater;
  if (status !== zlib.Z_STREAM_END && status !== zlib.Z_BUF_ERROR) {
    const fault = status === zlib.Z_NEED_DICT ? 'needs dictionary (no message)' : `data stream error (${inflater.msg})`;
    return { outcome: 'failed', inputUsed, outputUsed, fault };
  }
  const outcome = outputUsed === output.length ? 'full' : status === zlib.Z_STREAM_END ? 'ended' : 'cut-short';
  return { outcome, inputUsed, outputUsed, fault: '' };
}

function freshDeflater(memoryLevel: number): Pako.ZStream {
  const zlib = pako();
  let stream = deflaters.get(memoryLevel);
  if (stream !== undefined) {
    zlib.zlibDeflateReset(stream);
    return stream;
  }
  deflaters.set(memoryLevel, (stream = new zlib.ZStream()));
  const strategy = zlib.Z_DEFAULT_STRATEGY;
  zlib.zlibDeflateInit2(stream, BEST_COMPRESSION, DEFLATED, WINDOW_BITS, memoryLevel, strategy, USES_STOCK_HASH);
  return stream;
}

/** The very bytes that git's zlib makes at its best compression. */
export function deflateAsGit(input: Uint8Array): Uint8Array {
  const zlib = pako();
  const deflater = freshDeflater(input.length <= SMALL_INPUT ? SMALL_MEMORY_LEVEL : STOCK_MEMORY_LEVEL);
  const output = Buffer.allocUnsafe(deflatedSizeBound(input.length));
  connect(deflater, input, output);
  if (zlib.zlibDeflate(deflater, zlib.Z_FINISH) !== zlib.Z_STREAM_END) throw new Error(`zlib failure: ${deflater.msg}`);
  return output.subarray(0, deflater.next_out);
}
