// The top of a git directory, where refs lie among git's other files.
import type { Bytes } from '../../../base/bytes';
import { unlessUnreadable } from '../../../base/errors';
import type { HashAlgorithm } from '../../../base/object-id';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { ALL_NAMES, prefixRange, subtractRanges } from '../../../refs/name-range';
import type { StoredRef } from '../../../refs/ref';
import { HEAD, isPseudoRef, isRootRef, isValidRefName } from '../../../refs/ref-name';
import { STUB_FILES } from '../../../refs/stubs';
import { PACKED_REFS } from '../../packed/packed-format';
import { formatLooseRef, parseLooseRef } from '../loose-ref';
import { scanLooseRefs } from '../loose-scan';
import { rootRefEntries, walkRefTree } from '../ref-tree';

const SHORT_FILE = 256;
const MAX_SEARCHED_ENTRIES = 1000;
/** The entries of a git directory that mean something else than a ref, to git or to this tool. */
const RESERVED_NAME =
  /^(?:branches|common|commondir|config(?:\.worktree)?|description|gc\.\w+|gitdir|hooks|index|info|lfs|locked|logs|main-worktree|modules|objects|packed-refs|rebase-\w+|refs|refstore[.-].*|reftable|remotes|rr-cache|sequencer|shallow|worktrees|BISECT_START)$/i;

export const [HEAD_STUB, FOLDER_STUB] = STUB_FILES.map(({ content }) => content);

export function isReservedName(name: Bytes): boolean {
  return RESERVED_NAME.test(name) || isPseudoRef(name);
}

/** The names of the root refs, such as `ORIG_HEAD`, apart from `HEAD`. */
export function otherRootRefs(directory: Bytes): Bytes[] {
  return rootRefEntries(directory).flatMap(({ name }) => (name === HEAD ? [] : name));
}

export function scanRootRefs(directory: Bytes, hash: HashAlgorithm): StoredRef[] {
  return scanLooseRefs(directory, subtractRanges(ALL_NAMES, [prefixRange('refs/')]), hash);
}

/** The lock files of the root refs and of `packed-refs`. */
export function rootRefLocks(directory: Bytes): Bytes[] {
  return fs.readNames(directory).filter((name) => {
    const locked = name.slice(0, -LOCK_SUFFIX.length);
    return name.endsWith(LOCK_SUFFIX) && (locked === PACKED_REFS || isRootRef(locked));
  });
}

/** The lock files under `refs/`. */
export function looseRefLocks(directory: Bytes): Bytes[] {
  const files = Array.from(walkRefTree(directory, 'refs/', { followsLinks: false }), ({ name }) => name);
  return files.filter((name) => name.endsWith(LOCK_SUFFIX));
}

/** Other tools keep large trees in a git directory, so the search in each is cut short. */
function firstFilesIn(directory: Bytes, top: Bytes): Bytes[] {
  const files: Bytes[] = [];
  const folders = [top];
  for (const folder of folders) {
    const entries = unlessUnreadable(() => fs.readDirectory(`${directory}/${folder}`)) ?? [];
    // Such a folder is a backup, a dry run's result or a work tree, and its refs are not this store's.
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
  return fs
    .readDirectory(directory)
    .filter(({ name }) => name === 'remotes' || !isReservedName(name))
    .flatMap(({ name, kind }) => (kind === 'directory' ? firstFilesIn(directory, name) : kind === 'file' ? name : []))
    .filter((name) => isValidRefName(name) && !isRootRef(name))
    .filter((name) => isWrittenByGit(directory, name, hash));
}

/** Git would also read a ref from many a file that only starts with an id. */
function isWrittenByGit(directory: Bytes, name: Bytes, hash: HashAlgorithm): boolean {
  const content = unlessUnreadable(() => fs.readStart(`${directory}/${name}`, SHORT_FILE)) ?? '';
  const ref = parseLooseRef(name, content, hash);
  const hasValue = ref.kind === 'direct' || (ref.kind === 'symbolic' && isValidRefName(ref.target));
  return hasValue && content === formatLooseRef(ref);
}
