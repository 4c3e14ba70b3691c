// Starts a hook as git would. Node.js differs in two ways that are made up for here: it passes only text as arguments,
// and its pipes are sockets.
import { type ChildProcess, spawn } from 'node:child_process';
import { constants } from 'node:os';
import type { Writable } from 'node:stream';
import { type Bytes, isText, textFromBytes } from '../base/bytes';
import type { Environment } from '../os/environment';
import { type Reporter, describeErrno, hasErrno, unlessUnreadable } from '../base/errors';
import * as fs from '../os/fs';
import { pathFrom } from '../os/paths';
import { ScratchFile, newScratchPath } from '../os/scratch-file';
import { IS_WINDOWS } from '../os/system';

export interface Launch {
  /** The program, then its arguments. */
  readonly words: readonly Bytes[];
  readonly cwd: Bytes;
  readonly env: Environment;
}

type Outcome = 'succeeded' | 'failed' | 'not-started';

const STDERR = 2;
const INPUT_CHUNK_SIZE = 64 * 1024;
const MAX_KEPT_OUTPUT = 1 << 20;
const SHELL = '/bin/sh';
/** A hook's death by one of these is not reported, as the user has caused it or sees it anyway. */
const QUIET_SIGNALS = ['SIGINT', 'SIGQUIT', 'SIGPIPE'];

function shellWord(bytes: Bytes): string {
  const escaped = bytes.replace(/[^]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
  return `"$(printf '${escaped}')"`;
}

/** A shell can make bytes that are not UTF-8, which `spawn` cannot pass. */
function withTextOnly(launch: Launch): Launch {
  const variables = Object.entries(launch.env).filter(([, value = '']) => !isText(value));
  if (variables.length === 0 && [launch.cwd, ...launch.words].every(isText)) return launch;
  const steps = [
    `cd ${shellWord(launch.cwd)}`,
    ...variables.map(([name, value]) => `export ${shellWord(`${name}=${value}`)}`),
    `exec ${launch.words.map(shellWord).join(' ')}`,
  ];
  return { words: [SHELL, '-c', steps.join(' && ')], cwd: '/', env: launch.env };
}

function start({ words, cwd, env }: Launch, stdin: number | 'pipe', output: number | 'ignore'): ChildProcess {
  const [program, ...args] = words.map(textFromBytes);
  try {
    return spawn(program, args, {
      cwd: textFromBytes(cwd),
      env: Object.fromEntries(Object.entries(env).map(([name, value]) => [name, value && textFromBytes(value)])),
      stdio: [stdin, output, output],
      windowsHide: output !== STDERR,
    });
  } catch (error) {
    // A script without a #! line; on Linux the C library has tried the shell already.
    if (!hasErrno(error, 'ENOEXEC') || program === SHELL || IS_WINDOWS) throw error;
    return start({ words: [SHELL, ...words], cwd, env }, stdin, output);
  }
}

function* chunksOf(lines: Iterable<Bytes>): Generator<Bytes, void> {
  let chunk = '';
  for (const line of lines) {
    chunk += line;
    if (chunk.length < INPUT_CHUNK_SIZE) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

/** A descriptor that reads the lines from a file without a name. Unlike a socket, a hook can open that as /dev/stdin. */
function inputFile(lines: Iterable<Bytes>): number {
  const path = newScratchPath();
  const writer = fs.open(path, 'wx', 0o600);
  let reader: number | undefined;
  try {
    reader = fs.open(path, 'r');
    fs.removeFile(path);
    for (const chunk of chunksOf(lines)) fs.writeAll(writer, path, chunk);
    return reader;
  } catch (error) {
    if (reader === undefined) fs.removeFile(path);
    else fs.close(reader, path);
    throw error;
  } finally {
    fs.close(writer, path);
  }
}

/** Stops early, without complaint, if the hook does not read it all. */
async function feed(stdin: Writable, lines: Iterable<Bytes>): Promise<void> {
  stdin.on('error', () => stdin.destroy());
  for (const chunk of chunksOf(lines)) {
    if (await new Promise((resolve) => stdin.write(chunk, 'latin1', resolve))) return;
  }
  stdin.end();
}

/** All the program's output goes to standard error, unless the reporter takes it. */
export async function runProgram(launch: Launch, input: () => Iterable<Bytes>, reporter: Reporter): Promise<Outcome> {
  if (reporter.hookOutput === undefined) return runInto(STDERR, launch, input, reporter);
  const output = unlessUnreadable(() => new ScratchFile());
  if (output === undefined) return runInto('ignore', launch, input, reporter);
  const name = 'the output of a hook';
  try {
    const outcome = await runInto(output.fd, launch, input, reporter);
    const kept = Buffer.allocUnsafe(Math.min(fs.fstat(output.fd, name).size, MAX_KEPT_OUTPUT));
    if (kept.length > 0) reporter.hookOutput(kept.toString('latin1', 0, fs.readAt(output.fd, name, kept, 0)));
    return outcome;
  } finally {
    output.close();
  }
}

async function runInto(
  output: number | 'ignore',
  launch: Launch,
  input: () => Iterable<Bytes>,
  reporter: Reporter,
): Promise<Outcome> {
  const [program] = launch.words;
  // Windows needs no file for the input, because Node.js gives a child a real pipe there.
  const file = IS_WINDOWS ? undefined : unlessUnreadable(() => inputFile(input()));
  try {
    const [status, signal] = await new Promise<[number | null, NodeJS.Signals | null]>((resolve, reject) => {
      const child = start(IS_WINDOWS ? launch : withTextOnly(launch), file ?? 'pipe', output);
      child.on('exit', (...ending) => resolve(ending)).on('error', reject);
      if (child.stdin) feed(child.stdin, input()).catch(reject);
    });
    if (signal !== null && !QUIET_SIGNALS.includes(signal)) {
      reporter.error(`${program} died of signal ${constants.signals[signal]}`);
    }
    return status === 0 ? 'succeeded' : 'failed';
  } catch (error) {
    reporter.error(`cannot ${program.includes('/') ? `exec '${program}'` : `run ${program}`}: ${describeErrno(error)}`);
    if (program.includes('/') && hasErrno(error, 'ENOENT') && fs.isExecutable(pathFrom(launch.cwd, program))) {
      reporter.hint('Its #! line names a program that does not exist, or was saved with a CRLF line end.');
    }
    return 'not-started';
  } finally {
    if (file !== undefined) fs.close(file, 'the input of a hook');
  }
}
