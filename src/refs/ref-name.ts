import type { Bytes } from '../base/bytes';

/** A name that has been checked: as a path, it stays inside the store. */
export type RefName = Bytes & { readonly brand: 'RefName' };

export const HEAD = 'HEAD' as RefName;
/** The folder in which a repair keeps what would lose its last ref. */
export const RECOVERED = 'refs/recovered';
export const STASH = 'refs/stash' as RefName;
export const BRANCHES = 'refs/heads/';
export const REMOTES = 'refs/remotes/';

export interface NameRules {
  /** Accept a name without a slash. */
  readonly allowOneLevel?: boolean;
  /** Accept a single `*`. */
  readonly allowPattern?: boolean;
}

const FORBIDDEN = /[\x00-\x20\x7f~^:?*[\\]|\.(?:\.|lock(?:\/|$)|$)|\/(?:[./]|$)|@\{|^(?:[./]|@?$)/;
const ROOT_SYNTAX = /^[A-Z_-]+$/;
const IRREGULAR_ROOT_REFS = new Set([
  'HEAD',
  'AUTO_MERGE',
  'BISECT_EXPECTED_REV',
  'NOTES_MERGE_PARTIAL',
  'NOTES_MERGE_REF',
  'MERGE_AUTOSTASH',
]);

/** The refs of which each worktree has its own, besides its root refs. */
export const PER_WORKTREE_PREFIXES: readonly Bytes[] = ['refs/bisect/', 'refs/rewritten/', 'refs/worktree/'];

/** Whether a ref may be stored under this name. One level is enough, as for `HEAD`. */
export function isValidRefName(name: Bytes): name is RefName {
  return !FORBIDDEN.test(name);
}

/** The check of git-check-ref-format(1). */
export function followsNameRules(name: Bytes, rules: NameRules): boolean {
  if (!rules.allowOneLevel && !name.includes('/')) return false;
  return isValidRefName(rules.allowPattern ? name.replace('*', 'x') : name);
}

/** Whether even a malformed name stays inside the store, so that its ref can be read and deleted. */
export function isSafeRefName(name: Bytes): name is RefName {
  if (!name.startsWith('refs/')) return /^[A-Z_]+$/.test(name);
  return !/\/\.{0,2}(?:\/|$)|\0/.test(name);
}

/** Whether a ref may be read or locked under this name, well-formed or not. */
export function staysInStore(name: Bytes): name is RefName {
  return isValidRefName(name) || isSafeRefName(name);
}

/** Files with more in them than one value, which stay files in every format. */
export function isPseudoRef(name: Bytes): boolean {
  return name === 'FETCH_HEAD' || name === 'MERGE_HEAD';
}

/** The name without its last part: empty for a name of one level. */
export function folderOf(name: Bytes): Bytes {
  return name.slice(0, Math.max(0, name.lastIndexOf('/')));
}

export function hasRootSyntax(name: Bytes): boolean {
  return ROOT_SYNTAX.test(name);
}

/** A ref outside `refs/`, such as `HEAD` or `ORIG_HEAD`. */
export function isRootRef(name: Bytes): boolean {
  return hasRootSyntax(name) && !isPseudoRef(name) && (name.endsWith('_HEAD') || IRREGULAR_ROOT_REFS.has(name));
}

/** Whether each worktree has its own ref of this name. */
export function isPerWorktree(name: Bytes): boolean {
  return hasRootSyntax(name) || PER_WORKTREE_PREFIXES.some((prefix) => name.startsWith(prefix));
}

/** Whether the ref must point to a commit. */
export function isBranch(name: Bytes): boolean {
  return name === HEAD || name.startsWith(BRANCHES);
}

/** Git keeps the objects of HEAD and of the refs under `refs/`, but not those of ORIG_HEAD and its like. */
export function keepsObjects(name: Bytes): boolean {
  return name.startsWith('refs/') || name === HEAD;
}

/** The names of the folders that `name` is in, outermost first. */
export function foldersOf(name: Bytes): Bytes[] {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
}
