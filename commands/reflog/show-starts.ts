// Which operands of `reflog show` start a walk, with git's complaints about the others.
import type { Bytes } from '../../src/base/bytes';
import { lstat } from '../../src/os/fs';
import { HEAD } from '../../src/refs/ref-name';
import type { RefStore } from '../../src/refs/ref-store';
import { unlessUnreadable } from '../../src/repository/git-directory';
import { pathBelow } from '../../src/repository/paths';
import { resolveRevision } from '../../src/revisions/resolve';
import { fatal } from '../cli/failures';
import { type ShowArguments, refuse } from './show-arguments';

const SEPARATOR_ADVICE = "Put '--' after the refs to say that they are not paths.";

function isFile(text: Bytes): boolean {
  return unlessUnreadable(() => lstat(text)) !== undefined;
}

function isInWorkTree({ repository: { workTree, baseDir, prefix, gitDir } }: RefStore): boolean {
  return workTree === baseDir && pathBelow(gitDir, `${baseDir}/${prefix}`) === undefined;
}

/** The revision that `^a`, `a..b` or `a...b` would leave out. */
function excludedBy(store: RefStore, text: Bytes): Bytes | undefined {
  const ends = text.startsWith('^')
    ? [text.slice(1)]
    : /^(.*?)\.{2,3}(.*)$/s
        .exec(text)
        ?.slice(1)
        .map((end) => end || HEAD);
  return ends?.every((end) => resolveRevision(store, end, { quiet: true })) ? ends[0] : undefined;
}

function rejectUnknown(store: RefStore, text: Bytes, hasSeparator: boolean): never {
  const excluded = excludedBy(store, text);
  if (excluded !== undefined) fatal(`cannot walk reflogs for ${excluded}`);
  if (hasSeparator || text.startsWith('^')) fatal(`bad revision '${text}'`);
  if (isFile(text)) refuse(text);
  return fatal(`ambiguous argument '${text}': unknown revision or path not in the working tree.`);
}

/** Only the reflog of something that is a commit now is shown. */
function isStart(store: RefStore, text: Bytes, hasSeparator: boolean): boolean {
  const oid = resolveRevision(store, text, { prefer: 'commit-ish' }) ?? rejectUnknown(store, text, hasSeparator);
  if (!hasSeparator && isInWorkTree(store) && isFile(text)) {
    fatal(`ambiguous argument '${text}': both revision and filename`, SEPARATOR_ADVICE);
  }
  return (store.objects.typeOf(oid) ?? fatal(`bad object ${text}`)) === 'commit';
}

function requireBornHead(store: RefStore): void {
  const head = store.resolve(HEAD);
  if (head.kind === 'resolved') return;
  if (head.kind === 'broken' || !head.isSymbolic) fatal('your current branch appears to be broken');
  fatal(`your current branch '${head.name.replace(/^refs\/heads\//, '')}' does not have any commits yet`);
}

export function startsOf(store: RefStore, { revisions, hasSeparator }: ShowArguments): Bytes[] {
  if (revisions.length > 0) return revisions.filter((text) => isStart(store, text, hasSeparator));
  requireBornHead(store);
  return isStart(store, HEAD, true) ? [HEAD] : [];
}
