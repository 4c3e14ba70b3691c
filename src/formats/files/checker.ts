import { type Bytes, trimEnd, upToNul } from '../../base/bytes';
import { describeErrno, errnoOf } from '../../base/errors';
import { baseNameOf, parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { LOCK_SUFFIX } from '../../os/lock-file';
import { pathBelow, pathFrom } from '../../os/paths';
import { type CheckContext, checkValue, type StoreChecker } from '../../refs/damage/checker';
import { directRef } from '../../refs/ref';
import { followsNameRules, isRootRef } from '../../refs/ref-name';
import { qualifiedName } from '../../refs/worktree-names';
import { resolvePath, tryResolvePath } from '../../repository/paths';
import { checkPackedRefs } from '../packed/checker';
import { linkText, readLooseContent, tokenizeLooseRef } from './loose-ref';
import { rootRefEntries, walkRefTree } from './ref-tree';

const MAX_SYMLINK_HOPS = 32;

/** A failed system call is a finding, so that the rest is still checked. */
function reportUnreadable(context: CheckContext, path: Bytes, error: unknown, describe: (shown: Bytes) => Bytes): void {
  if (errnoOf(error) === undefined) throw error;
  const shown = context.repository.displayPath(path);
  context.report('unreadableStore', shown, `${describe(shown)}: ${describeErrno(error)}`);
}

/** The file at the end of a chain of symlinks, which need not exist. Undefined for a loop or a missing folder. */
function endOfLinks(start: Bytes): Bytes | undefined {
  let path = start;
  for (let hop = 0; hop < MAX_SYMLINK_HOPS; hop++) {
    const text = linkText(path);
    if (text === undefined) return tryResolvePath(path);
    path = pathFrom(parentOf(path), text);
  }
  return undefined;
}

/** Git takes a symlink for a path here, not for a name. Where that leads nowhere, the link's own text is checked. */
function checkSymlink(context: CheckContext, name: Bytes, path: Bytes): void {
  const text = linkText(path);
  if (text === undefined) return;
  context.report('symlinkRef', qualifiedName(name, context.worktreeId), 'use deprecated symbolic link for symref');
  const { gitDir, refStorage } = context.repository;
  const end = endOfLinks(path);
  const below = (directory: Bytes): Bytes | undefined => end && pathBelow(resolvePath(directory), end);
  checkValue(context, { kind: 'symbolic', name, target: below(gitDir) || below(refStorage.directory) || end || text });
}

function checkContent(context: CheckContext, name: Bytes, content: Bytes): void {
  const { report, repository } = context;
  const subject = qualifiedName(name, context.worktreeId);
  const token = tokenizeLooseRef(content, repository.hash);
  if (token.kind === 'malformed') return void report('badRefContent', subject, upToNul(trimEnd(content)));
  // Git's checks see text only up to its first NUL.
  const trailer = upToNul(token.trailer);
  if (token.kind === 'symbolic') {
    const target = trimEnd(token.target);
    const blanks = token.target.slice(target.length) + trailer;
    if (!blanks.endsWith('\n')) report('refMissingNewline', subject, 'misses LF at the end');
    if (blanks.length > 1) report('trailingRefContent', subject, 'has trailing whitespaces or newlines');
    checkValue(context, { kind: 'symbolic', name, target });
  } else if (trailer === '') report('refMissingNewline', subject, 'misses LF at the end');
  else if (trailer !== '\n') report('trailingRefContent', subject, `has trailing garbage: '${trailer}'`);
  else checkValue(context, directRef(name, token.oid));
}

function checkFile(context: CheckContext, name: Bytes, kind: fs.EntryKind): void {
  const subject = qualifiedName(name, context.worktreeId);
  const path = `${context.directory}/${name}`;
  context.announce?.(subject);
  if (kind === 'other') return void context.report('badRefFiletype', subject, 'unexpected file type');
  if (!isRootRef(subject) && !followsNameRules(subject, {})) {
    context.report('badRefName', subject, 'invalid refname format');
  }
  try {
    if (kind === 'symlink') return checkSymlink(context, name, path);
    // A ref that has been deleted or packed since its folder was read is no fault.
    const content = readLooseContent(path);
    if (content !== undefined) checkContent(context, name, content);
  } catch (error) {
    reportUnreadable(context, path, error, (shown) => `cannot read ref file '${shown}'`);
  }
}

function checkLooseRefs(context: CheckContext): void {
  const { directory, worktreeId } = context;
  const onUnreadable = (folder: Bytes, error: unknown): void =>
    reportUnreadable(
      context,
      `${directory}/${folder.slice(0, -1)}`,
      error,
      (shown) => `cannot open directory ${shown}`,
    );
  try {
    // Only a linked worktree may do without `refs/`.
    if (worktreeId === undefined) fs.realPath(`${directory}/refs/`);
  } catch (error) {
    return onUnreadable('refs/', error);
  }
  for (const { name, kind } of walkRefTree(directory, 'refs/', { followsLinks: false, onUnreadable })) {
    if (!name.endsWith(LOCK_SUFFIX) || baseNameOf(name).startsWith('.')) checkFile(context, name, kind);
  }
}

/** A root ref that is a symlink counts as the file that it leads to. */
function checkRootRefs(context: CheckContext): void {
  for (const { name, kind } of rootRefEntries(context.directory)) {
    const end = kind === 'symlink' ? endOfLinks(`${context.directory}/${name}`) : undefined;
    if (kind === 'file' || (end !== undefined && fs.stat(end)?.isFile())) checkFile(context, name, 'file');
  }
}

export const FILES_CHECKER: StoreChecker = {
  check(context) {
    checkLooseRefs(context);
    checkRootRefs(context);
    checkPackedRefs(context);
  },
};
