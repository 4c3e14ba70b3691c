// What Windows, macOS and FAT do to the names of files.
import { type Bytes, bytesFromText, isAscii, isText, textFromBytes } from '../base/bytes';
import { pathBelow } from './paths';

const NOT_ON_FAT = /[<>:"|?*\\\x00-\x1f]/;
const NOT_ON_WINDOWS = /[. ](?:\/|$)|(?:^|\/)(?:aux|con|conin\$|conout\$|nul|prn|com[1-9]|lpt\d) *(?:[./]|$)/i;
/** macOS leaves three ranges of Unicode in the form in which it gets them, and so does git there. */
const COMPOSABLE_RUN = /[^\u2000-\u2fff\uf900-\ufaff\u{2f800}-\u{2faff}]+/gu;

/** Whether FAT and exFAT can hold a file at this relative path. They cannot hold `a<b`, or bytes that are not UTF-8. */
export function isValidOnFat(name: Bytes): boolean {
  return !NOT_ON_FAT.test(name) && isText(name);
}

/** Whether Windows can hold a file at this relative path. Beyond FAT's limits, it cannot hold `aux` or `a./b`. */
export function isValidOnWindows(name: Bytes): boolean {
  return isValidOnFat(name) && !NOT_ON_WINDOWS.test(name);
}

/** Joins letters and their accents, which macOS may store apart. Bytes that are not UTF-8 stay as they are. */
export function precompose(name: Bytes): Bytes {
  if (isAscii(name) || !isText(name)) return name;
  return bytesFromText(textFromBytes(name).replace(COMPOSABLE_RUN, (run) => run.normalize('NFC')));
}

const precomposedFolders = new Set<Bytes>();

/** Sets whether names that are read at and below `folder` get their accents joined, as `core.precomposeUnicode` asks. */
export function setPrecomposing(folder: Bytes, isOn: boolean): void {
  if (isOn) precomposedFolders.add(folder);
  else precomposedFolders.delete(folder);
}

export function isPrecomposed(path: Bytes): boolean {
  return precomposedFolders.size > 0 && [...precomposedFolders].some((folder) => pathBelow(folder, path) !== undefined);
}
