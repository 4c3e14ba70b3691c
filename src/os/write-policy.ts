import type { Bytes } from '../base/bytes';
import { hasErrno } from '../base/errors';
import * as fs from './fs';
import { IS_WINDOWS } from './system';

/** Who may use new files: what `core.sharedRepository` asks for, or the same as for files that are there. */
export type Sharing =
  | { readonly kind: 'umask' }
  | { readonly kind: 'at-least'; readonly mode: number }
  | { readonly kind: 'exactly'; readonly mode: number }
  | { readonly kind: 'like'; readonly file: Access; readonly directory: Access };

export type Access = Pick<fs.FileStats, 'mode' | 'uid' | 'gid'>;

/** A new file, with the steps that keep a record of its owner true. */
export interface CreatedFile {
  readonly fd: number;
  readonly afterWriting?: () => void;
  /** Runs before the file is renamed or removed, from when on another process may take its name. */
  readonly beforeRelease?: () => void;
}

/** How files in a ref store are written. */
export interface WritePolicy {
  readonly sharing: Sharing;
  /** Whether a file is synced before it takes its final name. */
  readonly fsync: boolean;
  /** Makes each new file in place of an exclusive `open`, for a writer that keeps a record of its locks. */
  readonly create?: (path: Bytes) => CreatedFile;
}

const READ_BITS = 0o444;
const GROUP_ACCESS = 0o060;
const SET_GROUP_ID = 0o2000;

export function applySharing(path: Bytes, sharing: Sharing): void {
  if (sharing.kind === 'umask' || IS_WINDOWS) return;
  const stats = fs.stat(path);
  if (stats === undefined) return;
  if (sharing.kind === 'like') return changeAccess(path, stats, stats.isDirectory() ? sharing.directory : sharing.file);
  const current = stats.mode & 0o7777;
  let mode = (sharing.kind === 'exactly' ? current & ~0o777 : current) | sharing.mode;
  if (stats.isDirectory()) {
    mode |= (mode & READ_BITS) >> 2;
    if (mode & GROUP_ACCESS) mode |= SET_GROUP_ID;
  }
  if (mode !== current) fs.chmod(path, mode);
}

/** Gives new files the owner and modes of the ref store in `directory`, so that its user can still write after root has. */
export function sharingLike(directory: Bytes): Sharing {
  const folder = fs.stat(`${directory}/refs`) ?? fs.stat(directory);
  if (folder === undefined) return { kind: 'umask' };
  const head = fs.lstat(`${directory}/HEAD`);
  const { mode, uid, gid } = head?.isFile() ? head : folder;
  return { kind: 'like', directory: folder, file: { mode: (mode & 0o666) | 0o600, uid, gid } };
}

/** FAT and many network shares keep no owners or modes, and only root may give files away. */
function ifPermitted(change: () => void): void {
  try {
    change();
  } catch (error) {
    if (!hasErrno(error, 'EPERM', 'EINVAL', 'ENOTSUP', 'ENOSYS')) throw error;
  }
}

function changeAccess(path: Bytes, current: Access, { mode, uid, gid }: Access): void {
  // A user other than root can still keep the file in the repository's group.
  const owner = process.geteuid?.() === 0 ? uid : current.uid;
  if (current.uid !== uid || current.gid !== gid) ifPermitted(() => fs.lchown(path, owner, gid));
  if ((current.mode & 0o7777) !== (mode & 0o7777)) ifPermitted(() => fs.chmod(path, mode & 0o7777));
}
