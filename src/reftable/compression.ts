// Log blocks are zlib streams. pako is loaded when the first one is met, and its two streams are reused.
import type * as Zlib from 'node:zlib';
import type * as Pako from 'pako';

const BEST_COMPRESSION = 9;
/** Object ids do not shrink however hard one tries, and a small window is quicker to set up for each block. */
const QUICK_COMPRESSION = { level: 1, memLevel: 5, windowBits: 13 };
const DEFLATED = 8;
const WINDOW_BITS = 15;
const MEMORY_LEVEL = 8;

let library: typeof Pako | undefined;
let nativeLibrary: typeof Zlib | undefined;
let inflater: Pako.ZStream | undefined;
let deflater: Pako.ZStream | undefined;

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

/** More than any sane compressor makes of `length` bytes. */
export function deflatedSizeBound(length: number): number {
  return length + (length >> 2) + 128;
}

/** Returns the length of the stream at the start of `input`, or undefined unless it is sound and fills `output` exactly. */
export function inflateInto(input: Uint8Array, output: Uint8Array): number | undefined {
  const zlib = pako();
  if (inflater === undefined) zlib.zlibInflateInit2((inflater = new zlib.ZStream()), WINDOW_BITS);
  else zlib.zlibInflateReset(inflater);
  connect(inflater, input, output);
  const status = zlib.zlibInflate(inflater, zlib.Z_FINISH);
  return status === zlib.Z_STREAM_END && inflater.avail_out === 0 ? inflater.next_in : undefined;
}

/** The very bytes that git's zlib makes. Sizes decide when tables are compacted, so they should be git's. */
export function deflateAsGit(input: Uint8Array): Uint8Array {
  const zlib = pako();
  if (deflater === undefined) {
    deflater = new zlib.ZStream();
    const usesStockHash = true;
    zlib.zlibDeflateInit2(
      deflater,
      BEST_COMPRESSION,
      DEFLATED,
      WINDOW_BITS,
      MEMORY_LEVEL,
      zlib.Z_DEFAULT_STRATEGY,
      usesStockHash,
    );
  } else {
    zlib.zlibDeflateReset(deflater);
  }
  const output = Buffer.allocUnsafe(deflatedSizeBound(input.length));
  connect(deflater, input, output);
  if (zlib.zlibDeflate(deflater, zlib.Z_FINISH) !== zlib.Z_STREAM_END) throw new Error(`zlib failure: ${deflater.msg}`);
  return output.subarray(0, deflater.next_out);
}

/** Much faster and hardly larger, but other bytes than git's: Node.js has its own variant of zlib. */
export function deflateQuickly(input: Uint8Array): Uint8Array {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- as above
  nativeLibrary ??= require('node:zlib') as typeof Zlib;
  return nativeLibrary.deflateSync(input, { ...QUICK_COMPRESSION, chunkSize: deflatedSizeBound(input.length) });
}
