// The top of a git directory, where refs lie among git's other files.
import { STUB_FILES } from '../../../refs/stubs';
import type { Bytes } from '../../../base/bytes';
import * as fs from '../../../os/fs';
import type { HashAlgorithm } from '../../../base/object-id';
import { isPseudoRef, isRootRef, isValidRefName } from '../../../refs/ref-name';
import { unlessUnreadable } from '../../../repository/git-directory';

const SHORT_FILE = 256;
const MAX_SEARCHED_ENTRIES = 1000;
/** Git's own uses of names outside `refs/`. */
const RESERVED_NAME =
  /^(?:branches|common|commondir|config(?:\.worktree)?|description|gc\.\w+|gitdir|hooks|index|info|lfs|locked|logs|main-worktree|modules|objects|packed-refs|rebase-\w+|refs|refstore[.-].*|reftable|remotes|rr-cache|sequencer|shallow|worktrees|BISECT_START)$/i;

export const [HEAD_STUB, FOLDER_STUB] = STUB_FILES.map(({ content }) => content);

export function isReservedName(name: Bytes): boolean {
  return RESERVED_NAME.test(name) || isPseudoRef(name);
}

export function hasContent(path: Bytes, content: Bytes): boolean {
  return fs.lstat(path)?.isFile() === true && fs.unlessMissing(() => fs.readStart(path, SHORT_FILE)) === content;
}

/** Other than HEAD. */
export function rootRefFiles(directory: Bytes): Bytes[] {
  return fs.readNames(directory).filter((name) => name !== 'HEAD' && isRootRef(name));
}

/** Other tools keep large trees in a git directory, so the search in each is cut short. */
function firstFilesIn(directory: Bytes, top: Bytes): Bytes[] {
  const files: Bytes[] = [];
  const folders = [top];
  for (const folder of folders) {
    const entries = unlessUnreadable(() => fs.readDirectory(`${directory}/${folder}`)) ?? [];
    // A backup, a dry run's result or a work tree.
    if (entries.some(({ name }) => ['refs', 'reftable', '.git'].includes(name))) continue;
    for (const { name, kind } of entries) {
      if (files.length + folders.length > MAX_SEARCHED_ENTRIES) return files;
      if (kind === 'directory') folders.push(`${folder}/${name}`);
      else if (kind === 'file') files.push(`${folder}/${name}`);
    }
  }
  return files;
}

/** Files such as `FOO` and `heads/main`, which `git update-ref FOO …` writes and only a lookup finds. */
export function unlistedRefFiles(directory: Bytes, hash: HashAlgorithm): Bytes[] {
  const refContent = new RegExp(`^(?:[0-9a-f]{${hash.hexSize}}|ref: \\S+)\\n$`);
  return fs
    .readDirectory(directory)
    .filter(({ name }) => name === 'remotes' || !isReservedName(name))
    .flatMap(({ name, kind }) => (kind === 'directory' ? firstFilesIn(directory, name) : kind === 'file' ? name : []))
    .filter((name) => isValidRefName(name) && !isRootRef(name))
    .filter((name) => isReadableAs(`${directory}/${name}`, refContent));
}

function isReadableAs(path: Bytes, pattern: RegExp): boolean {
  try {
    return pattern.test(fs.readStart(path, SHORT_FILE));
  } catch {
    return false;
  }
}
