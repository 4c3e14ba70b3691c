// Reading many tiny files is nearly all system calls, so a second thread can take half of them. It only ever saves
// work: whatever it has not read when its turn comes, the caller reads as usual.
import type * as Fs from 'node:fs';
import type * as Threads from 'node:worker_threads';
import { type Bytes, isAscii } from '../base/bytes';

/** Starting a thread pays only for about as many files again. */
const FILES_WITHOUT_THREAD = 5000;
const FILES_PER_ORDER = 512;
/** A slot holds the length of a file's content, which is zero until it is read, and then that content. */
const SLOT_SIZE = 96;

interface Order {
  /** Empty for a file that is not to be read. */
  readonly paths: readonly string[];
  readonly slots: Uint8Array;
}

/** This runs in the thread from its text, so it may use nothing but its arguments. */
function serveOrders(fs: typeof Fs, { parentPort }: typeof Threads, slotSize: number): void {
  parentPort?.on('message', ({ paths, slots }: Order) => {
    for (let index = 0, slot = 0; index < paths.length; index++, slot += slotSize) {
      if (paths[index] === '') continue;
      try {
        const fd = fs.openSync(paths[index], fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
        try {
          const count = fs.readSync(fd, slots, slot + 1, slotSize - 1, 0);
          // Without a line end, a size that was cached may have cut the file short.
          if (count > 0 && count < slotSize - 1 && slots[slot + count] === 0x0a) Atomics.store(slots, slot, count);
        } finally {
          fs.closeSync(fd);
        }
      } catch {
        // The caller meets the same failure, and has the words for it.
      }
    }
  });
}

function startThread(): Threads.Worker | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- reads are synchronous, and import() is not
    const { Worker } = require('node:worker_threads') as typeof Threads;
    const source = `(${serveOrders.toString()})(require('node:fs'), require('node:worker_threads'), ${SLOT_SIZE})`;
    // With streams of its own, the thread leaves those of the process untouched.
    const thread = new Worker(source, { eval: true, execArgv: [], env: {}, stdout: true, stderr: true });
    thread.on('error', () => {}).unref();
    return thread;
  } catch {
    return undefined;
  }
}

/** Returns the slots that the thread will fill. */
function placeOrder(thread: Threads.Worker, paths: readonly (Bytes | undefined)[]): Buffer {
  const slots = Buffer.from(new SharedArrayBuffer(paths.length * SLOT_SIZE));
  thread.postMessage({ paths: paths.map((path = '') => (isAscii(path) ? path : '')), slots } satisfies Order);
  return slots;
}

function contentIn(slots: Buffer, index: number): Bytes | undefined {
  const slot = index * SLOT_SIZE;
  const length = Atomics.load(slots, slot);
  return length === 0 ? undefined : slots.toString('latin1', slot + 1, slot + 1 + length);
}

/**
 * Maps items, of which each may have a file. `use` gets that file's content if it is a short line or two and has been
 * read ahead. The results are in the order of the items, but `use` is not called in that order.
 */
export function mapReadingAhead<Item, Result>(
  items: Iterable<Item>,
  pathOf: (item: Item) => Bytes | undefined,
  use: (item: Item, content: Bytes | undefined) => Result,
): Result[] {
  const results: Result[] = [];
  const orders: { readonly items: Item[]; readonly slots: Buffer | undefined }[] = [];
  let waiting: Item[] = [];
  let thread: Threads.Worker | undefined;
  try {
    for (const item of items) {
      if (results.length < FILES_WITHOUT_THREAD) results.push(use(item, undefined));
      else if (waiting.push(item) === FILES_PER_ORDER) {
        if (orders.length === 0) thread = startThread();
        orders.push({ items: waiting, slots: thread && placeOrder(thread, waiting.map(pathOf)) });
        waiting = [];
      }
    }
    orders.push({ items: waiting, slots: undefined });
    // The thread works from the first order on, so this one starts at the last, and they meet.
    const lastFirst = orders
      .reverse()
      .map(({ items, slots }) => items.map((item, index) => use(item, slots && contentIn(slots, index))));
    return results.concat(...lastFirst.reverse());
  } finally {
    void thread?.terminate();
  }
}
