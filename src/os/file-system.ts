// What kind of file system holds a path, and which names it can tell apart. Nothing here writes.
import { type Bytes, asciiLowerCase, bytesFromText, isAscii, isText, textFromBytes } from '../base/bytes';
import * as fs from './fs';
import { readProcFile } from './process-list';
import { outputOf } from './programs';
import { IS_MACOS, IS_WINDOWS } from './system';

/** The numbers of statfs(2) for NFS and the three generations of SMB. */
const NETWORK_TYPE_NUMBERS = [0x6969, 0x517b, 0xff534d42, 0xfe534d42];
const NETWORK_TYPE_NAME =
  /^(?:fuse\.)?(?:nfs\d?|cifs|smb\w*|afpfs|webdav|davfs|afs|9p|virtiofs|vboxsf|vmhgfs.*|ceph.*|glusterfs|lustre|gpfs|beegfs|gfs2|ocfs2|sshfs|rclone|s3fs|gcsfuse|juicefs)$/;
const FAT_TYPE_NAMES = ['msdos', 'vfat', 'exfat', 'fuseblk'];

interface Mount {
  readonly folder: Bytes;
  readonly type: string;
}

/** In the order in which they were mounted. */
function listMounts(): Mount[] {
  const table = process.platform === 'linux' ? readProcFile('self/mounts') : outputOf('mount', [])?.toString('latin1');
  const line = process.platform === 'linux' ? /^\S+ (\S+) (\S+)/gm : /^.*? on (\/.*) \(([^,)]+)/gm;
  return Array.from(table?.matchAll(line) ?? [], ([, folder, type]) => ({
    folder: folder.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8))),
    type,
  }));
}

function mountTypeOf(realPath: Bytes): string {
  const above = listMounts().filter(({ folder }) => folder === '/' || `${realPath}/`.startsWith(`${folder}/`));
  return above.sort((a, b) => a.folder.length - b.folder.length).at(-1)?.type ?? '';
}

/** Whether other hosts may be using `path`, with processes that cannot be seen from here. */
export function isNetworkFileSystem(path: Bytes): boolean {
  const real = fs.realPath(path);
  // Windows resolves a mapped drive to its share.
  if (IS_WINDOWS) return real.startsWith('//');
  if (process.platform === 'linux' && NETWORK_TYPE_NUMBERS.includes(fs.fileSystemType(real))) return true;
  return NETWORK_TYPE_NAME.test(mountTypeOf(real));
}

/** Whether Linux has `directory` on FAT or exFAT. Through FUSE, these show only as a disk that ignores case. */
export function isFatOnLinux(directory: Bytes): boolean {
  if (process.platform !== 'linux' || !nameFoldingOf(directory).ignoresCase) return false;
  return FAT_TYPE_NAMES.includes(mountTypeOf(fs.realPath(directory)));
}

/** Which differences between two names a file system ignores. */
export interface NameFolding {
  readonly ignoresCase: boolean;
  /** Whether `é` as one character and as `e` with an accent name the same file. */
  readonly ignoresUnicodeForm: boolean;
}

function inOtherCase(name: Bytes): Bytes {
  const lower = asciiLowerCase(name);
  return lower === name ? name.replace(/[a-z]/g, (letter) => letter.toUpperCase()) : lower;
}

function inOtherForm(name: Bytes): Bytes {
  if (isAscii(name) || !isText(name)) return name;
  const text = textFromBytes(name);
  return bytesFromText(text.normalize(text === text.normalize('NFC') ? 'NFD' : 'NFC'));
}

/**
 * Looks up an entry of `directory` under another spelling. Where no entry has one, the answer is what is usual on this
 * system. A git directory always has an entry that settles the question of case.
 */
export function nameFoldingOf(directory: Bytes): NameFolding {
  const names = new Set(fs.readNames(directory));
  const ignores = (respell: (name: Bytes) => Bytes): boolean | undefined => {
    const name = [...names].find((candidate) => respell(candidate) !== candidate);
    if (name === undefined) return undefined;
    return !names.has(respell(name)) && fs.lstat(`${directory}/${respell(name)}`) !== undefined;
  };
  return {
    ignoresCase: ignores(inOtherCase) ?? (IS_WINDOWS || IS_MACOS),
    ignoresUnicodeForm: ignores(inOtherForm) ?? IS_MACOS,
  };
}

/** Two names are the same file if this gives the same for both. */
export function foldName(name: Bytes, { ignoresCase, ignoresUnicodeForm }: NameFolding): Bytes {
  if (isAscii(name) || !isText(name)) return ignoresCase ? asciiLowerCase(name) : name;
  const text = ignoresUnicodeForm ? textFromBytes(name).normalize('NFC') : textFromBytes(name);
  return bytesFromText(ignoresCase ? text.toLowerCase() : text);
}
