// Which repositories a fleet has: those in a list of paths, and those found below folders.
import { type Bytes, compareBytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { REF_FORMATS } from '../formats';
import { baseNameOf, parentOf } from '../os/directories';
import * as fs from '../os/fs';
import { pathFrom, portablePath } from '../os/paths';
import { followGitFile, gitDirectoryAt, isRecognisable } from '../repository/git-directory';
import { tryResolvePath } from '../repository/paths';

export interface Member {
  /** The path as it was listed or found. */
  readonly path: Bytes;
  /** Undefined if `path` is not the top of a work tree or a git directory. */
  readonly location?: MemberLocation;
  /** Why nothing can be said about the folder. It counts as a failed repository, so that no list is silently short. */
  readonly unreadable?: Bytes;
}

interface MemberLocation {
  /** The real path of the git directory that all worktrees share, which identifies the repository. */
  readonly commonDir: Bytes;
  readonly kind: 'checkout' | 'linked-worktree' | 'git-directory';
}

/** Damaged repositories count too: they are the ones that an admin most wants to hear of. */
function locate(folder: Bytes): MemberLocation | undefined {
  const dotGit = pathFrom(folder, '.git');
  const isCheckout = fs.lstat(dotGit) !== undefined;
  const directory = gitDirectoryAt(isCheckout ? followGitFile(dotGit) : folder, {}, folder, true);
  if (!isCheckout && !isRecognisable(directory, Object.values(REF_FORMATS))) return undefined;
  const commonDir = tryResolvePath(directory.commonDir) ?? directory.commonDir;
  if (directory.linkedTo !== undefined) return { commonDir, kind: 'linked-worktree' };
  return { commonDir, kind: isCheckout ? 'checkout' : 'git-directory' };
}

function unreadableMember(path: Bytes, error: unknown): Member {
  if (!(error instanceof RefstoreError)) throw error;
  return { path, unreadable: error.message };
}

/** Relative paths start at `cwd`. */
export function memberAt(path: Bytes, cwd: Bytes): Member {
  const folder = pathFrom(cwd, path);
  try {
    // `find -name .git` also lists the `.git` files of linked worktrees and submodules.
    if (baseNameOf(folder) === '.git' && fs.lstat(folder)?.isFile()) return memberAt(parentOf(portablePath(path)), cwd);
    return { path, location: locate(folder) };
  } catch (error) {
    return unreadableMember(path, error);
  }
}

/**
 * The repositories at and below `root`, in path order. The search enters work trees, but no git directory and no
 * symlink. A bare repository inside a work tree may have come with a clone, hooks and all, so it is only reported.
 */
export function findMembers(root: Bytes, cwd: Bytes, onEmbedded: (member: Member) => void): Member[] {
  const members: Member[] = [];
  const search = (path: Bytes, isInWorkTree: boolean): void => {
    const folder = pathFrom(cwd, path);
    let entries: fs.DirectoryEntry[];
    try {
      entries = fs.readDirectory(folder);
    } catch (error) {
      return void members.push(unreadableMember(path, error));
    }
    if (entries.some(({ name }) => ['.git', 'HEAD', 'objects'].includes(name))) {
      const member = memberAt(path, cwd);
      const isCheckout = entries.some(({ name }) => name === '.git');
      if (member.location !== undefined && !isCheckout) {
        return isInWorkTree ? onEmbedded(member) : void members.push(member);
      }
      if (member.location !== undefined || member.unreadable !== undefined) members.push(member);
      isInWorkTree ||= isCheckout;
    }
    const folders = entries.filter(({ name, kind }) => kind === 'directory' && name !== '.git');
    for (const name of folders.map(({ name }) => name).sort(compareBytes)) search(pathFrom(path, name), isInWorkTree);
  };
  try {
    // A missing folder would read as an empty one.
    fs.realPath(pathFrom(cwd, `${root}/.`));
    search(portablePath(root).replace(/(?<=[^:])\/+$/, ''), false);
  } catch (error) {
    members.push(unreadableMember(root, error));
  }
  return members;
}

/** Each repository once, through its main worktree if that is among them. */
export function distinctMembers(members: readonly Member[]): Member[] {
  const byRepository = new Map<Bytes, Member>();
  for (const member of members) {
    const key = member.location?.commonDir ?? `\0${member.path}`;
    const known = byRepository.get(key);
    const isBetter = known?.location?.kind === 'linked-worktree' && member.location?.kind !== 'linked-worktree';
    if (known === undefined || isBetter) byRepository.set(key, member);
  }
  return [...byRepository.values()];
}

/** Leaves out the repositories that another member keeps in its git directory, which are its submodules. */
export function withoutSubmodules(members: readonly Member[]): Member[] {
  const commonDirs = new Set(members.map(({ location }) => location?.commonDir));
  const isInsideMember = (path: Bytes): boolean =>
    parentOf(path) !== path && (commonDirs.has(parentOf(path)) || isInsideMember(parentOf(path)));
  return members.filter(({ location }) => location?.kind !== 'checkout' || !isInsideMember(location.commonDir));
}
