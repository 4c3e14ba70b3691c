import type { Bytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import type { ReflogEntry } from '../refs/ref';
import { HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { currentTime } from '../repository/identity';
import { expandBranchShorthand } from '../revisions/branch-shorthand';
import { type Selector, parseSelector, reflogsNamed } from './selector';

export interface WalkedEntry {
  /** The reflog as the user named it, unless that name had to be completed. */
  readonly label: Bytes;
  /** The full name of the ref whose reflog it is. */
  readonly refName: Bytes;
  /** How the user named the entry to start from. */
  readonly selectedBy: Selector['kind'] | undefined;
  /** The newest entry of the reflog is 0. */
  readonly index: number;
  readonly entry: ReflogEntry;
}

function hasEntries(store: RefStore, name: Bytes): boolean {
  const entries = store.reflog(name, 'newest-first');
  try {
    return entries.next() !== undefined;
  } finally {
    entries.close();
  }
}

function reflogWithEntries(store: RefStore, label: Bytes): Bytes | undefined {
  const end = store.resolve(label);
  const names = [label, ...(end.kind === 'resolved' ? [end.name] : []), `refs/${label}`, `refs/heads/${label}`];
  return names.find((name) => hasEntries(store, name));
}

function currentRef(store: RefStore): Bytes {
  const head = store.resolve(HEAD);
  if (head.kind === 'broken') throw new RefstoreError('NOT_FOUND', 'no current branch');
  return head.name;
}

/** A name with a shorthand in it, such as `@{-1}@{2}`, spelled out. */
function withoutShorthand(store: RefStore, revision: Bytes): Bytes {
  const last = Math.max(revision.lastIndexOf('@{'), 0);
  const start = last === 0 ? undefined : expandBranchShorthand(store, revision.slice(0, last));
  return expandBranchShorthand(store, revision) ?? (start === undefined ? revision : start + revision.slice(last));
}

/** Newest first, without the entries that do not end at a commit. */
function* entriesFrom(store: RefStore, revision: Bytes): Generator<WalkedEntry, void> {
  const text = withoutShorthand(store, revision);
  const [, written = text, rest] = /^([^@]*)@\{(.*)$/s.exec(text) ?? [];
  const selector = rest === undefined ? undefined : parseSelector(rest, currentTime(store.repository.env));
  let label = written || currentRef(store);
  let name = reflogWithEntries(store, label);
  if (name === undefined) {
    const candidates = reflogsNamed(store, label);
    if (candidates.length !== 1) return;
    label = name = candidates[0];
  }
  const entries = store.reflog(name, 'newest-first');
  try {
    let hasStarted = selector === undefined;
    for (let index = 0, entry; (entry = entries.next()) !== undefined; index++) {
      hasStarted ||= selector?.kind === 'date' ? entry.time <= selector.time : index === selector?.index;
      if (!hasStarted || store.objects.typeOf(entry.newOid) !== 'commit') continue;
      yield { label, refName: name, selectedBy: selector?.kind, index, entry };
    }
  } finally {
    entries.close();
  }
}

/** The reflogs of several revisions, such as `main` and `HEAD@{2}`, woven together by time, newest first. */
export function walkReflogs(store: RefStore, revisions: readonly Bytes[]): Cursor<WalkedEntry> {
  const walks = revisions.map((revision) => entriesFrom(store, revision));
  let waiting: (WalkedEntry | void)[] | undefined;
  return {
    next() {
      waiting ??= walks.map((walk) => walk.next().value);
      let newest: WalkedEntry | undefined;
      for (const head of waiting) if (head && (!newest || head.entry.time > newest.entry.time)) newest = head;
      if (newest === undefined) return undefined;
      const position = waiting.indexOf(newest);
      waiting[position] = walks[position].next().value;
      return newest;
    },
    close: () => walks.forEach((walk) => walk.return()),
  };
}
