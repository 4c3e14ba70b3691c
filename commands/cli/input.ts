// Standard input, read from its descriptor: `process.stdin` takes longer to set up than a small command runs.
import { fstatSync, read, readSync } from 'node:fs';
import type { Bytes } from '../../src/base/bytes';
import { signalsNeedTurns } from '../../src/os/cleanup';
import { RefstoreError, hasErrno, ioError } from '../../src/base/errors';
import { sleep } from '../../src/os/pacing';
import { SavedTextDecoder, impliedMark } from '../../src/text/saved-text';

const STDIN = 0;
const CHUNK_SIZE = 64 * 1024;
/** A writer that sends this much at once is likely to have more at hand. */
const BULK_CHUNK_SIZE = 1024;
const STALL_MS = 50;
const LONGEST_WAIT_MS = 20;
const LINE_END = /\r\n?|\n/;
const MAX_INPUT_LINE = 16 * 1024 * 1024;
/** Joining files leaves the byte order mark of each at the start of a line. */
const LEADING_MARK = /^\xef\xbb\xbf/;
const UTF_32 = /^(?:\xff\xfe\0\0|\0\0\xfe\xff|(?:[^\0]\0\0\0){2}|(?:\0\0\0[^\0]){2})/;

/** A blocking read is cheaper, but would keep a signal's handler from releasing the locks that are held. */
function readOnce(buffer: Buffer, mayBlock: boolean): number | Promise<number> {
  if (mayBlock) return readSync(STDIN, buffer, 0, buffer.length, null);
  return new Promise((resolve, reject) =>
    read(STDIN, buffer, 0, buffer.length, null, (error, count) => (error ? reject(error) : resolve(count))),
  );
}

async function readWhenReady(buffer: Buffer, mayBlock: boolean): Promise<number> {
  for (let waitMs = 1; ; waitMs = Math.min(waitMs * 2, LONGEST_WAIT_MS)) {
    try {
      return await readOnce(buffer, mayBlock);
    } catch (error) {
      // Windows reports the end of a pipe as an error.
      if (hasErrno(error, 'EOF', 'EBADF')) return 0;
      if (!hasErrno(error, 'EAGAIN', 'EINTR')) throw ioError('unable to read standard input', error);
    }
    await sleep(waitMs);
  }
}

function settlesWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, false);
    const settle = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(settle, settle);
  });
}

export interface InputObserver {
  beforeRead(): void;
  /** The program may be idle for long. In the middle of bulk input, this comes only once a read has stalled. */
  onIdle(): void;
}

/** Reads no further than it is asked to, so that no read is left waiting when the command ends. */
export async function* readChunks({ beforeRead, onIdle }: InputObserver): AsyncGenerator<Bytes, void> {
  const buffer = Buffer.allocUnsafeSlow(CHUNK_SIZE);
  let isFile: boolean | undefined;
  for (let count = 0; ;) {
    beforeRead();
    const isBulk = count >= BULK_CHUNK_SIZE;
    // A file never keeps its reader waiting.
    const mayStall = isBulk && !(isFile ??= fstatSync(STDIN).isFile());
    const reading = mayStall ? readWhenReady(buffer, false) : undefined;
    if (!isBulk || (reading !== undefined && !(await settlesWithin(reading, STALL_MS)))) onIdle();
    count = await (reading ?? readWhenReady(buffer, isBulk || !signalsNeedTurns()));
    if (count === 0) return;
    yield buffer.toString('latin1', 0, count);
  }
}

export function checkLineLength(line: Bytes): void {
  if (line.length <= MAX_INPUT_LINE) return;
  throw new RefstoreError('LIMIT_EXCEEDED', `a line of input is longer than the limit of ${MAX_INPUT_LINE} bytes`);
}

/** The first chunk, with the byte order mark that UTF-16 may lack. */
function marked(start: Bytes): Bytes {
  if (UTF_32.test(start)) throw new RefstoreError('INVALID_INPUT', 'standard input is UTF-32; save it as UTF-8');
  return impliedMark(start) + start;
}

function unmarked(line: Bytes): Bytes {
  return line.replace(LEADING_MARK, '');
}

/** The whole lines of each chunk, without their ends, from text as editors and shells save it. */
export async function* splitLines(chunks: AsyncIterable<Bytes>): AsyncGenerator<Bytes[], void> {
  const decoder = new SavedTextDecoder();
  let unfinished: Bytes = '';
  let isAfterCarriageReturn = false;
  let isStart = true;
  for await (const chunk of chunks) {
    const text = decoder.push(isStart ? marked(chunk) : chunk);
    isStart = false;
    if (text === '') continue;
    // A chunk may end between the two characters of a CRLF.
    const lines = text.slice(isAfterCarriageReturn && text[0] === '\n' ? 1 : 0).split(LINE_END);
    isAfterCarriageReturn = text.endsWith('\r');
    lines[0] = unfinished + lines[0];
    checkLineLength(lines[0]);
    unfinished = lines.pop() ?? '';
    yield lines.map(unmarked);
  }
  unfinished += decoder.end();
  if (unfinished !== '') yield [unmarked(unfinished)];
}
