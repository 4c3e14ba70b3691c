// The arguments and the current folder as bytes, which Node.js offers only as UTF-8 text.
import { type Bytes, bytesFromText, isText, textFromBytes } from '../../src/base/bytes';
import { hasLostBytes, rawProcessRecord } from '../../src/os/environment';
import { ioError } from '../../src/base/errors';
import * as fs from '../../src/os/fs';

export function processArguments(): Bytes[] {
  const args = process.argv.slice(2);
  const raw = args.some(hasLostBytes) ? rawProcessRecord('cmdline')?.slice(-args.length) : undefined;
  return raw?.length === args.length ? raw : args.map(bytesFromText);
}

export function currentDirectory(): Bytes {
  try {
    return fs.realPath('.');
  } catch (error) {
    throw ioError('Unable to read current working directory', error);
  }
}

function enterByDescriptor(path: Bytes): void {
  fs.withOpenFile(path, (fd) => process.chdir(`/proc/self/fd/${fd}`));
}

export function changeDirectory(path: Bytes): void {
  if (path === '') return;
  try {
    // Only Linux delivers a path that is not UTF-8, and it has /proc.
    if (isText(path)) process.chdir(textFromBytes(path));
    else enterByDescriptor(path);
  } catch (error) {
    throw ioError(`cannot change to '${path}'`, error);
  }
}
