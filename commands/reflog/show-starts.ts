// Which reflogs the arguments of `reflog show` name, with git's complaints about operands that name none.
import { type Bytes, detach } from '../../src/base/bytes';
import { drain } from '../../src/base/cursor';
import { unlessUnreadable } from '../../src/base/errors';
import type { ObjectId } from '../../src/base/object-id';
import { lstat } from '../../src/os/fs';
import { pathBelow } from '../../src/os/paths';
import { prefixRange } from '../../src/refs/name-range';
import { HEAD } from '../../src/refs/ref-name';
import type { RefStore } from '../../src/refs/ref-store';
import { nameFromAnyWorktree } from '../../src/refs/worktree-names';
import { listWorktrees } from '../../src/repository/worktrees';
import { resolveRevision } from '../../src/revisions/resolve';
import { compileWildmatch } from '../../src/text/wildmatch';
import { fatal } from '../cli/failures';
import { refuse, type ShowArgument, type ShowArguments } from './show-options';

/** The folder that each option's pattern is relative to. The first three also name their refs relative to it. */
const GROUP_FOLDERS: Partial<Record<ShowArgument['key'], Bytes>> = {
  branches: 'refs/heads/',
  tags: 'refs/tags/',
  remotes: 'refs/remotes/',
  glob: 'refs/',
  all: 'refs/',
};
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
function isCommit({ objects }: RefStore, oid: ObjectId, name: Bytes): boolean {
  return (objects.typeOf(oid) ?? fatal(`bad object ${name}`)) === 'commit';
}

function isStart(store: RefStore, text: Bytes, hasSeparator: boolean): boolean {
  const oid = resolveRevision(store, text, { prefer: 'commit-ish' }) ?? rejectUnknown(store, text, hasSeparator);
  if (!hasSeparator && isInWorkTree(store) && isFile(text)) {
    fatal(`ambiguous argument '${text}': both revision and filename`, SEPARATOR_ADVICE);
  }
  return isCommit(store, oid, text);
}

function requireBornHead(store: RefStore): void {
  const head = store.resolve(HEAD);
  if (head.kind === 'resolved') return;
  if (head.kind === 'broken' || !head.isSymbolic) fatal('your current branch appears to be broken');
  fatal(`your current branch '${head.name.replace(/^refs\/heads\//, '')}' does not have any commits yet`);
}

/** The refs of an option such as `--branches=<pattern>`, each under the name that git gives it, with its id. */
function* refsOfGroup(store: RefStore, { key, value }: ShowArgument, folder: Bytes): Generator<[Bytes, ObjectId]> {
  const glob = key === 'glob' && value?.startsWith(folder) ? value : folder + (value ?? '');
  const matches = compileWildmatch(/[*?[]/.test(glob) ? glob : glob.replace(/\/?$/, '/*'));
  for (const ref of drain(store.list({ ranges: [prefixRange(folder)] }))) {
    if (!matches(ref.name)) continue;
    const name = detach(folder === 'refs/' ? ref.name : ref.name.slice(folder.length));
    yield [name, ref.kind === 'broken' ? store.repository.hash.nullId : ref.oid];
  }
}

function* headsOf(store: RefStore, isSingleWorktree: boolean): Generator<[Bytes, ObjectId]> {
  const others = isSingleWorktree
    ? []
    : listWorktrees(store.repository).filter(({ isCurrent, path }) => !isCurrent && path);
  for (const name of [HEAD, ...others.map(({ id }) => nameFromAnyWorktree(HEAD, id))]) {
    const oid = store.resolveOid(name);
    if (oid !== undefined) yield [name, oid];
  }
}

export function startsOf(store: RefStore, { given, hasSeparator }: ShowArguments): Bytes[] {
  if (!given.some(({ key }) => key === 'revision' || key in GROUP_FOLDERS)) {
    requireBornHead(store);
    return isStart(store, HEAD, true) ? [HEAD] : [];
  }
  const starts: Bytes[] = [];
  let exclusions: ((name: Bytes) => boolean)[] = [];
  let isSingleWorktree = false;
  for (const argument of given) {
    const { key, value = '' } = argument;
    if (key === 'revision' && isStart(store, value, hasSeparator)) starts.push(value);
    // Git starts its list of reflogs anew at this option.
    if (key === 'walkReflogs') starts.length = 0;
    if (key === 'exclude') exclusions.push(compileWildmatch(value));
    if (key === 'singleWorktree') isSingleWorktree = true;
    const folder = GROUP_FOLDERS[key];
    if (folder === undefined) continue;
    for (const group of [refsOfGroup(store, argument, folder), key === 'all' ? headsOf(store, isSingleWorktree) : []]) {
      for (const [name, oid] of group) {
        if (!exclusions.some((excludes) => excludes(name)) && isCommit(store, oid, name)) starts.push(name);
      }
    }
    exclusions = [];
  }
  return starts;
}
