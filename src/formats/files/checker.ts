import { type Bytes, trimEnd, trimStart } from '../../base/bytes';
import { describeErrno, errnoOf, hasErrno } from '../../base/errors';
import { parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { LOCK_SUFFIX } from '../../os/lock-file';
import type { CheckContext, StoreChecker } from '../../refs/damage/checker';
import { checkValue } from '../../refs/damage/value-checks';
import { followsNameRules, isRootRef } from '../../refs/ref-name';
import { qualifiedName } from '../../refs/worktree-names';
import { pathBelow, pathFrom, resolvePath, tryResolvePath } from '../../repository/paths';
import { checkPackedRefs } from '../packed/checker';
import { SYMREF_PREFIX, parseLooseRef, readLooseContent } from './loose-ref';
import { inWholeNameOrder } from './loose-scan';

const MAX_SYMLINK_HOPS = 32;

/** Git's messages quote text up to its first NUL. */
function untilNul(text: Bytes): Bytes {
  return text.split('\0', 1)[0];
}

/** Runs `check`, and turns a failed system call into a finding, so that the rest is still checked. */
function unlessUnreadable(
  context: CheckContext,
  path: Bytes,
  complaint: (shown: Bytes) => Bytes,
  check: () => void,
): void {
  try {
    check();
  } catch (error) {
    if (errnoOf(error) === undefined) throw error;
    const shown = context.repository.displayPath(path);
    context.report('unreadableStore', shown, `${complaint(shown)}: ${describeErrno(error)}`);
  }
}

function linkText(path: Bytes): Bytes | undefined {
  try {
    return fs.readLink(path);
  } catch (error) {
    if (hasErrno(error, 'ENOENT', 'ENOTDIR', 'EINVAL')) return undefined;
    throw error;
  }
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

function checkSymrefEnding({ report }: CheckContext, subject: Bytes, content: Bytes): void {
  const written = untilNul(trimStart(content.slice(SYMREF_PREFIX.length)));
  if (!written.endsWith('\n')) report('refMissingNewline', subject, 'misses LF at the end');
  if (written.length - trimEnd(written).length > 1) {
    report('trailingRefContent', subject, 'has trailing whitespaces or newlines');
  }
}

function checkContent(context: CheckContext, name: Bytes, content: Bytes): void {
  const { hash } = context.repository;
  const subject = qualifiedName(name, context.worktreeId);
  const ref = parseLooseRef(name, content, hash);
  if (ref.kind === 'broken') return void context.report('badRefContent', subject, untilNul(trimEnd(content)));
  if (ref.kind === 'symbolic') {
    checkSymrefEnding(context, subject, content);
    return checkValue(context, { ...ref, target: trimEnd(ref.target) });
  }
  const ending =
    content.length === hash.hexSize + 1 && content.endsWith('\n') ? '\n' : untilNul(content.slice(hash.hexSize));
  if (ending === '') context.report('refMissingNewline', subject, 'misses LF at the end');
  else if (ending !== '\n') context.report('trailingRefContent', subject, `has trailing garbage: '${ending}'`);
  else checkValue(context, ref);
}

function checkFile(context: CheckContext, name: Bytes, kind: fs.EntryKind): void {
  const subject = qualifiedName(name, context.worktreeId);
  const path = `${context.directory}/${name}`;
  context.announce?.(subject);
  if (kind === 'other') return void context.report('badRefFiletype', subject, 'unexpected file type');
  if (!isRootRef(subject) && !followsNameRules(subject, {})) {
    context.report('badRefName', subject, 'invalid refname format');
  }
  unlessUnreadable(
    context,
    path,
    (shown) => `cannot read ref file '${shown}'`,
    () => {
      if (kind === 'symlink') return checkSymlink(context, name, path);
      // A ref that has been deleted or packed since its folder was read is no fault.
      const content = readLooseContent(path);
      if (content !== undefined) checkContent(context, name, content);
    },
  );
}

function checkTree(context: CheckContext, prefix: Bytes): void {
  const path = `${context.directory}/${prefix.slice(0, -1)}`;
  unlessUnreadable(
    context,
    path,
    (shown) => `cannot open directory ${shown}`,
    () => {
      // Only a linked worktree may do without `refs/`.
      if (prefix === 'refs/' && context.worktreeId === undefined) fs.realPath(`${path}/`);
      for (const { name, kind } of inWholeNameOrder(fs.readDirectory(path))) {
        if (kind === 'directory') checkTree(context, prefix + name);
        else if (name.startsWith('.') || !name.endsWith(LOCK_SUFFIX)) checkFile(context, prefix + name, kind);
      }
    },
  );
}

/** A root ref that is a symlink counts as the file that it leads to. */
function checkRootRefs(context: CheckContext): void {
  for (const { name, kind } of inWholeNameOrder(fs.readDirectory(context.directory))) {
    if (!isRootRef(name)) continue;
    const end = kind === 'symlink' ? endOfLinks(`${context.directory}/${name}`) : undefined;
    if (kind === 'file' || (end !== undefined && fs.stat(end)?.isFile())) checkFile(context, name, 'file');
  }
}

export const FILES_CHECKER: StoreChecker = {
  check(context) {
    checkTree(context, 'refs/');
    checkRootRefs(context);
    checkPackedRefs(context);
  },
};
