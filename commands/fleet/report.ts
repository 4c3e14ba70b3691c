// Prints what one repository's command wrote, in one piece.
import { type Bytes, textFromBytes } from '../../src/base/bytes';
import { linesIn } from '../../src/os/scratch-file';
import { jsonReport, jsonString } from '../../src/text/json';
import type { Context } from '../cli/context';
import { printable } from '../cli/messages';
import type { Output } from '../cli/output';
import type { JobResult } from './worker-process';

const COLOR_CODE = /(\x1b\[[\d;]*m)/;

/** A path on one line: as it is, or quoted if it has control characters. */
export function labelOf(path: Bytes): Bytes {
  return /^"|[\x00-\x1f\x7f]/.test(path) ? jsonString(path) : path;
}

/** The command wrote to a file, so it has not kept the repository's text from acting on a terminal. */
function forTerminal(line: Bytes, terminal: Output): Bytes {
  return line
    .split(COLOR_CODE)
    .map((part, index) => (index % 2 === 1 ? part : printable(part, terminal)))
    .join('');
}

/** Returns whether there was anything to print. */
function printBlock(heading: Bytes, chunks: Iterable<Bytes>, destination: Output): boolean {
  let isEmpty = true;
  for (const line of linesIn(chunks)) {
    if (isEmpty) destination.write(heading);
    isEmpty = false;
    destination.write(`${destination.isTerminal ? forTerminal(line, destination) : line}\n`);
  }
  destination.flush();
  return !isEmpty;
}

/** Each stream that has something gets the label, since the two may go to different places. */
export function printLabelled(path: Bytes, { stdout, stderr }: JobResult, { out, err }: Context): void {
  const label = `==> ${printable(labelOf(path), { isTerminal: out.isTerminal || err.isTerminal })} <==\n`;
  const isLabelShown = printBlock(label, stdout, out) && out.isTerminal && err.isTerminal;
  printBlock(isLabelShown ? '' : label, stderr, err);
}

function isJsonObject(line: Bytes): boolean {
  try {
    return line.startsWith('{') && JSON.parse(textFromBytes(line)) !== undefined;
  } catch {
    return false;
  }
}

/** The line is written piece by piece, since a listing of millions of refs goes into it. */
export function printJson(path: Bytes, { status, signal, stdout, stderr }: JobResult, { out }: Context): void {
  const printArray = (name: string, chunks: Iterable<Bytes>, encode: (line: Bytes) => Bytes | false): void => {
    let separator = '';
    out.write(`,"${name}":[`);
    for (const line of linesIn(chunks)) {
      const value = encode(line);
      if (value === false) continue;
      out.write(separator + value);
      separator = ',';
    }
    out.write(']');
  };
  out.write(jsonReport({ path, status, signal }).slice(0, -'}\n'.length));
  printArray('json', stdout, (line) => isJsonObject(line) && line);
  printArray('output', stdout, (line) => !isJsonObject(line) && jsonString(line));
  printArray('messages', stderr, jsonString);
  out.write('}\n');
  out.flush();
}
