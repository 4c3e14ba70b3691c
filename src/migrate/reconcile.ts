// Decides what becomes of a write that went to a store in the format that the repository no longer uses.
// A migration asks this of its late writes, and a repair of the stray files that it finds.
import type { Bytes } from '../base/bytes';
import { haveSameValue, isSameUpdate } from '../refs/migration/changes';
import type { ReflogEntry, SoundRef, StoredRef } from '../refs/ref';

export interface LateWrite {
  readonly name: Bytes;
  /** Undefined if only the reflog was written. */
  readonly value: SoundRef | undefined;
  /** Oldest first. The store in use may have some of them. */
  readonly entries: readonly ReflogEntry[];
  /** The value that both stores had before the write, where that is known. */
  readonly base?: { readonly value: StoredRef | undefined };
}

/** The store in use. */
export interface LiveStore {
  read(name: Bytes): StoredRef | undefined;
  /** Whether a ref of this name would be the folder of another, or lie below one. */
  isBlocked(name: Bytes): boolean;
  /** Newest first. */
  reflog(name: Bytes): Iterable<ReflogEntry>;
}

export interface Reconciliation {
  /**
   * - `known`: the ref stays as it is, and nothing is lost by that.
   * - `adopt`: the ref takes the late value.
   * - `conflict`: both stores have changed it. The ref stays, and the caller keeps the late value under another name.
   */
  readonly verdict: 'known' | 'adopt' | 'conflict';
  /** The late entries that the live reflog lacks, oldest first. */
  readonly entries: readonly ReflogEntry[];
}

/** A table may hold a shortened message. */
function isCopyOf(late: ReflogEntry, live: ReflogEntry): boolean {
  return isSameUpdate(late, live) && late.message.startsWith(live.message);
}

function unseenEntries({ name, entries }: LateWrite, live: LiveStore): ReflogEntry[] {
  const keyOf = ({ oldOid, newOid, time }: ReflogEntry): Bytes => `${oldOid}${newOid}${time}`;
  const unseen = new Map<Bytes, number[]>();
  entries.forEach((entry, at) => unseen.get(keyOf(entry))?.push(at) ?? unseen.set(keyOf(entry), [at]));
  for (const entry of entries.length > 0 ? live.reflog(name) : []) {
    const alike = unseen.get(keyOf(entry));
    const match = alike?.findIndex((at) => isCopyOf(entries[at], entry)) ?? -1;
    if (match >= 0) alike?.splice(match, 1);
  }
  return [...unseen.values()]
    .flat()
    .sort((a, b) => a - b)
    .map((at) => entries[at]);
}

/** Whether the late entries show that they were written on top of the value in use, and after it. */
function leadsOn(current: StoredRef, value: SoundRef, entries: readonly ReflogEntry[], live: LiveStore): boolean {
  if (current.kind !== 'direct' || value.kind !== 'direct' || entries.length === 0) return false;
  const [newest] = live.reflog(value.name);
  const [first] = entries;
  return first.time >= (newest?.time ?? 0) && first.oldOid === current.oid && entries.at(-1)!.newOid === value.oid;
}

/** No value in use is given up, unless the late write is known to have replaced that very value. */
export function reconcile(write: LateWrite, live: LiveStore): Reconciliation {
  const { name, value, base } = write;
  const entries = unseenEntries(write, live);
  const current = live.read(name);
  if (value === undefined || haveSameValue(current, value)) return { verdict: 'known', entries };
  const isBehind =
    base !== undefined
      ? haveSameValue(current, base.value)
      : current === undefined || current.kind === 'broken' || leadsOn(current, value, entries, live);
  if (isBehind) return { verdict: current === undefined && live.isBlocked(name) ? 'conflict' : 'adopt', entries };
  // A ref and its entries are adopted in one commit, so the entries show whether an earlier run got that far.
  const wasAdopted = base !== undefined && write.entries.length > 0 && entries.length === 0;
  return { verdict: wasAdopted ? 'known' : 'conflict', entries };
}
