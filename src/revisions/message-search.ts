// `:/<pattern>` and `<commit>^{/<pattern>}`: the youngest reachable commit whose message matches.
import { type Bytes, upToNul } from '../base/bytes';
import { drain } from '../base/cursor';
import type { ObjectId } from '../base/object-id';
import { HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { reportUnreadable } from './ancestry';
import { CommitQueue } from './history/commit-queue';
import { peelTo } from './peel';
import { compileRegex, hasUtf8Locale } from './regex';

/** A leading `!-` negates the pattern and `!!` stands for one `!`. Any other `!` there is reserved. */
function compileSearch(store: RefStore, text: Bytes): ((message: Bytes) => boolean) | undefined {
  const { env } = store.repository;
  const isNegated = text.startsWith('!-');
  if (text.startsWith('!') && !isNegated && !text.startsWith('!!')) return undefined;
  const options = { syntax: 'extended', ignoreCase: false, isUtf8: hasUtf8Locale(env) } as const;
  const regex = compileRegex(text.replace(/^!-?/, ''), options);
  return 'matches' in regex ? (message) => regex.matches(message) !== isNegated : undefined;
}

function messageOf(content: Bytes): Bytes | undefined {
  const text = upToNul(content);
  const headersEnd = text.indexOf('\n\n');
  return headersEnd < 0 ? undefined : text.slice(headersEnd + 2);
}

/** Among commits of the same date, those of earlier `tips` come first. */
export function searchMessages(store: RefStore, tips: Iterable<ObjectId>, text: Bytes): ObjectId | undefined {
  const { objects } = store;
  const { commits } = objects;
  const matches = compileSearch(store, text);
  if (matches === undefined) return undefined;

  const queue = new CommitQueue((commit) => commits.dateOf(commit));
  const seen = new Set<number>();
  const visit = (commit: number | undefined): void => {
    if (commit === undefined || seen.has(commit)) return;
    seen.add(commit);
    if (commits.isReadable(commit)) queue.add(commit);
    else reportUnreadable(store, commits.oidOf(commit));
  };
  for (const tip of tips) visit(commits.find(tip));
  while (!queue.isEmpty) {
    const commit = queue.take();
    commits.parentsOf(commit).forEach(visit);
    const oid = commits.oidOf(commit);
    const message = messageOf(objects.readSound(oid)?.content ?? '');
    if (message !== undefined && matches(message)) return oid;
  }
  return undefined;
}

export function searchAllRefs(store: RefStore, text: Bytes): ObjectId | undefined {
  const tips = new Set<ObjectId>();
  const addTip = (name: Bytes, oid: ObjectId | undefined): void => {
    const tip = oid && store.objects.typeOf(oid) === 'tag' ? peelTo(store, oid, '', name) : oid;
    if (tip === undefined) return;
    tips.delete(tip);
    tips.add(tip);
  };
  for (const ref of drain(store.list())) if (ref.kind !== 'broken') addTip(ref.name, ref.oid);
  addTip(HEAD, store.resolveOid(HEAD));
  // Git tries HEAD first, then the refs from last to first.
  return searchMessages(store, [...tips].reverse(), text);
}
