// Who owns a path, and whether this user may change it. Nothing here writes.
import type { Bytes } from '../base/bytes';
import { parentOf } from './directories';
import * as fs from './fs';
import { IS_WINDOWS } from './system';

const MAX_ACCOUNTS_SIZE = 64 << 20;
const STICKY_BIT = 0o1000;

export interface Account {
  readonly login: Bytes;
  readonly uid: number;
  readonly fullName: Bytes;
  readonly home: Bytes;
}

/** Node.js has no getpwnam(3), so this knows local accounts only. */
export function localAccounts(): Account[] {
  return ((!IS_WINDOWS && fs.readFile('/etc/passwd', MAX_ACCOUNTS_SIZE)) || '')
    .split('\n')
    .map((line) => line.split(':'))
    .filter((fields) => fields.length >= 6)
    .map(([login, , uid, , fullName, home]) => ({ login, uid: Number(uid), fullName, home }));
}

/** The owner's login, or else the owner's number. Undefined for a missing path, and on Windows, which shows no owners. */
export function ownerOf(path: Bytes): Bytes | undefined {
  const uid = IS_WINDOWS ? undefined : fs.lstat(path)?.uid;
  return uid === undefined ? undefined : (localAccounts().find((account) => account.uid === uid)?.login ?? `${uid}`);
}

/** Whether this user can write to a file, or can list, add and remove the entries of a folder. */
export function canChange(path: Bytes): boolean {
  return fs.isWritable(path) && (!fs.isDirectory(path) || (fs.isExecutable(path) && fs.isReadable(path)));
}

/** Whether this user can remove or rename `path`, or rename another file over it. Its folder decides that. */
export function canReplace(path: Bytes): boolean {
  if (!canChange(parentOf(path))) return false;
  const folder = fs.stat(parentOf(path));
  const user = process.geteuid?.() ?? 0;
  if (folder === undefined || !(folder.mode & STICKY_BIT) || user === 0) return true;
  return user === folder.uid || user === (fs.lstat(path)?.uid ?? user);
}
