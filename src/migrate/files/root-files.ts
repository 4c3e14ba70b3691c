// The top of a git directory, where refs lie among git's other files.
import { STUB_FILES } from '../../backends/reftable/stubs';
import type { Bytes } from '../../io/bytes';
import * as fs from '../../io/fs';
import type { HashAlgorithm } from '../../io/object-id';
import { isPseudoRef, isRootRef, isValidRefName } from '../../refs/ref-name';

const SHORT_FILE = 256;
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

/** Files such as `FOO`, which `git update-ref FOO …` writes and only a lookup finds. */
export function unlistedRefFiles(directory: Bytes, hash: HashAlgorithm): Bytes[] {
  const refContent = new RegExp(`^(?:[0-9a-f]{${hash.hexSize}}|ref: \\S+)\\n$`);
  return fs
    .readDirectory(directory)
    .filter(({ name, kind }) => kind === 'file' && isValidRefName(name) && !isRootRef(name) && !isReservedName(name))
    .map(({ name }) => name)
    .filter((name) => isReadableAs(`${directory}/${name}`, refContent));
}

function isReadableAs(path: Bytes, pattern: RegExp): boolean {
  try {
    return pattern.test(fs.readStart(path, SHORT_FILE));
  } catch {
    return false;
  }
}
