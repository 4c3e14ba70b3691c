// node:zlib, loaded at first use: most commands need none, and it brings all of Node's streams with it.
import type * as Zlib from 'node:zlib';
import { deflatedSizeBound } from './pako-zlib';

/** Object ids do not shrink however hard one tries, and a small window is quicker to set up for each block. */
const QUICK_COMPRESSION = { level: 1, memLevel: 5, windowBits: 13 };

let loaded: typeof Zlib | undefined;

export function nativeZlib(): typeof Zlib {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- reads are synchronous, and import() is not
  return (loaded ??= require('node:zlib') as typeof Zlib);
}

/** Much faster than `deflateAsGit` and hardly larger, but other bytes: Node.js has its own variant of zlib. */
export function deflateQuickly(input: Uint8Array): Uint8Array {
  return nativeZlib().deflateSync(input, { ...QUICK_COMPRESSION, chunkSize: deflatedSizeBound(input.length) });
}
