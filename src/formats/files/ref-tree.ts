// The one walker for the trees of files under `refs/` and `logs/`. Listing, checking, salvage and migration differ
// only in the options that they give it and in the files that they pass over.
import { type Bytes, compareBytes } from '../../base/bytes';
import { RefstoreError, hasErrno } from '../../base/errors';
import * as fs from '../../os/fs';
import { LOCK_SUFFIX } from '../../os/lock-file';
import { isRootRef } from '../../refs/ref-name';
import { symlinkTarget } from './loose-ref';

export interface WalkOptions {
  /**
   * Whether a symlink to a folder counts as that folder. Git follows one whenever it opens a ref or reflog by name,
   * and when it lists refs. It does not when it lists reflogs or runs its checks.
   */
  readonly followsLinks: boolean;
  /** Is asked about each folder, the first one too. Its name ends in a slash. */
  enters?(folder: Bytes, isLink: boolean): boolean;
  /** Takes the failure to read a folder, or a circle of links, and the walk goes on. Without it, the walk throws. */
  onUnreadable?(folder: Bytes, error: RefstoreError): void;
}

/** Sorts a folder's entries as their whole names sort. For that, a subfolder's name gets a slash at its end. */
function inWholeNameOrder(entries: readonly fs.DirectoryEntry[]): fs.DirectoryEntry[] {
  return entries
    .map((entry) => (entry.kind === 'directory' ? { name: `${entry.name}/`, kind: entry.kind } : entry))
    .sort((a, b) => compareBytes(a.name, b.name));
}

/** Whether the symlink at `path` stands for a folder. One that spells a ref's name is a symbolic ref instead. */
function leadsToDirectory(path: Bytes): boolean {
  try {
    return symlinkTarget(path) === undefined && fs.isDirectory(path);
  } catch (error) {
    if (hasErrno(error, 'ELOOP')) return false;
    throw error;
  }
}

/** Whether the last part of a file's or folder's name starts with a dot or ends in `.lock`. Git lists no such ref. */
export function isHiddenEntry(name: Bytes): boolean {
  const end = name.endsWith('/') ? name.length - 1 : name.length;
  return name[name.lastIndexOf('/', end - 1) + 1] === '.' || name.endsWith(LOCK_SUFFIX, end);
}

function readFolder(path: Bytes, followsLinks: boolean, isOnFuse: boolean): fs.DirectoryEntry[] {
  const isFolderLink = ({ name, kind }: fs.DirectoryEntry): boolean =>
    followsLinks && kind === 'symlink' && leadsToDirectory(path + name);
  const entries = fs.readDirectory(path.slice(0, -1), isOnFuse);
  return inWholeNameOrder(entries.map((entry) => (isFolderLink(entry) ? { ...entry, name: `${entry.name}/` } : entry)));
}

/**
 * Everything but folders below `root/folder`, locks and dot files too, in the order of their names, which are
 * relative to `root`. `folder` is empty or ends in a slash. A folder that does not exist has nothing in it.
 */
export function* walkRefTree(root: Bytes, folder: Bytes, options: WalkOptions): Generator<fs.DirectoryEntry> {
  /** The folders that the walk is in, each with the entries still to come, last first. */
  const open: { folder: Bytes; entries: fs.DirectoryEntry[]; linkTarget: Bytes | undefined; isOnFuse: boolean }[] = [];
  const enter = (name: Bytes, isLink: boolean): void => {
    if (options.enters?.(name, isLink) === false) return;
    const path = `${root}/${name}`;
    try {
      const linkTarget = isLink ? fs.realPath(path) : undefined;
      if (isLink && open.some((outer) => outer.linkTarget === linkTarget)) {
        throw new RefstoreError('DAMAGED_STORE', `the symlink '${path}' leads in a circle`);
      }
      const isOnFuse = (isLink ? undefined : open.at(-1)?.isOnFuse) ?? fs.isOnFuse(path);
      open.push({
        folder: name,
        entries: readFolder(path, options.followsLinks, isOnFuse).reverse(),
        linkTarget,
        isOnFuse,
      });
    } catch (error) {
      if (!(error instanceof RefstoreError) || options.onUnreadable === undefined) throw error;
      options.onUnreadable(name, error);
    }
  };
  enter(folder, false);
  for (let current = open.at(-1); current !== undefined; current = open.at(-1)) {
    const entry = current.entries.pop();
    if (entry === undefined) open.pop();
    else if (entry.name.endsWith('/')) enter(current.folder + entry.name, entry.kind === 'symlink');
    else yield { name: current.folder + entry.name, kind: entry.kind };
  }
}

/** What bears the name of a root ref, such as `HEAD`, at the top of a store's folder. In name order, without folders. */
export function rootRefEntries(directory: Bytes): fs.DirectoryEntry[] {
  return inWholeNameOrder(
    fs.readDirectory(directory).filter(({ name, kind }) => kind !== 'directory' && isRootRef(name)),
  );
}
