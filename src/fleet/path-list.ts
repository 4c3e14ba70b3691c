import { type Bytes, trim } from '../base/bytes';
import { RefstoreError, unlessUnreadable } from '../base/errors';
import * as fs from '../os/fs';
import { pathFrom } from '../os/paths';
import { decodeAnyText, decodeSavedText } from '../text/saved-text';

/** Blanks and quotes around a path are an editor's or a spreadsheet's, unless a folder really has that name. */
function meantPath(line: Bytes, cwd: Bytes): Bytes {
  const plain = trim(line).replace(/^"(.*)"$/, '$1');
  return plain !== line && unlessUnreadable(() => fs.lstat(pathFrom(cwd, line))) ? line : plain;
}

/** One path a line, with any line ends and in any encoding that editors and shells save. */
export function pathsInLines(content: Bytes, cwd: Bytes): Bytes[] {
  const text = decodeAnyText(content);
  if (text.includes('\0')) {
    throw new RefstoreError('INVALID_INPUT', 'the list of repositories holds a NUL byte', {
      hint: 'Add -z if NUL bytes separate the paths.',
    });
  }
  return text.split(/[\r\n]+/).flatMap((line) => (line && meantPath(line, cwd)) || []);
}

export function pathsBetweenNuls(content: Bytes): Bytes[] {
  return decodeSavedText(content).split('\0').filter(Boolean);
}
