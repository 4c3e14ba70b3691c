// Reflogs that do not fit their refs: those without a ref, and a stash that its reflog no longer lists.
import type { Bytes } from '../../base/bytes';
import { unlessObjectsFail } from '../../base/errors';
import type { Problem } from '../../refs/damage/finding';
import { blockedNames, newestEntry, type TolerantReader } from '../../refs/damage/tolerant-reader';
import { foldersOf, HEAD, STASH } from '../../refs/ref-name';
import { type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

/** Why a reflog without a ref has to go, if it does. `conflicting` has the names that clash with a ref or reflog. */
function reasonToRemove(
  store: WorktreeStore,
  name: Bytes,
  isEmpty: boolean,
  conflicting: Set<Bytes>,
): Bytes | undefined {
  if (conflicting.has(name)) return 'clashes with a name that is in use';
  // As a file, it keeps git from creating a ref that is its folder or lies below it.
  if (!store.inUse.keepsFilePerRef) return undefined;
  if (isEmpty) return 'is empty, and only blocks the name';
  return name.startsWith('refs/remotes/') ? 'can block the next fetch' : undefined;
}

/** `names` are reflogs whose refs no known damage has taken, in name order. */
export function* checkOrphanReflogs(
  scan: RepositoryScan,
  store: WorktreeStore,
  reader: TolerantReader,
  names: readonly Bytes[],
): Generator<Damage> {
  const folders = new Set(names.flatMap(foldersOf));
  const conflicting = new Set([...blockedNames(names, reader), ...names.filter((name) => folders.has(name))]);
  for (const name of names) {
    const subject = store.nameOf(name);
    const entry = newestEntry(reader, name);
    const reason = reasonToRemove(store, name, entry === undefined, conflicting);
    if (reason !== undefined) {
      const problem: Problem = { id: 'blockingReflog', subject, message: `has a reflog but no value, which ${reason}` };
      yield damageAt(store, problem, { kind: 'blocking-reflog', name });
    } else if (entry !== undefined && entry.newOid !== scan.hash.nullId && store.inUse.keepsFilePerRef) {
      const problem: Problem = { id: 'reflogWithoutRef', subject, message: 'has a reflog but no value' };
      const removal = store.command('update-ref', '-d', name);
      const advice = `nothing shows whether it was deleted on purpose; bring it back, or free the name with: ${removal}`;
      const cure = [store.command('update-ref', name, entry.newOid)];
      // The entry that this adds would be listed as one more stash.
      if (name === STASH) cure.push(store.command('reflog', 'delete', `${STASH}@{0}`));
      yield undecidable(store, problem, advice, cure.join(' && '));
    }
  }
}

/** `git stash list` reads only the reflog. Without damage, an unlisted stash is one that the user has let expire. */
export function* checkStashList(scan: RepositoryScan): Generator<Damage> {
  const { shared } = scan;
  if (shared.reader === undefined || scan.lostEntriesOf(shared, STASH) === undefined) return;
  const stash = shared.reader.read(STASH);
  if (stash?.kind !== 'direct' || newestEntry(shared.reader, STASH)?.newOid === stash.oid) return;
  if (unlessObjectsFail(() => scan.objects.typeOf(stash.oid)) !== 'commit') return;
  const message = "is not in its reflog, so 'git stash list' does not show it";
  yield damageAt(shared, { id: 'unlistedStash', subject: STASH, message }, { kind: 'unlisted-stash', stash });
}

/** A stash whose whole reflog is gone. Expiry leaves that too, but then HEAD has no entries from that time either. */
export function* checkStashReflog(scan: RepositoryScan): Generator<Damage> {
  const { shared } = scan;
  const { reader } = shared;
  if (reader === undefined || scan.lostEntriesOf(shared, STASH) !== undefined) return;
  const stash = reader.read(STASH);
  if (stash?.kind !== 'direct' || newestEntry(reader, STASH) !== undefined) return;
  const date = unlessObjectsFail(() => scan.objects.readCommit(stash.oid))?.date;
  if (date === undefined || ![...reader.reflog(HEAD)].some(({ time }) => time <= date)) return;
  const message = "has no reflog entry, so 'git stash list' does not show it";
  const advice = "the cure lists it again; 'git fsck --lost-found' finds any older stashes";
  const cure = shared.command('reflog', 'write', STASH, scan.hash.nullId, stash.oid, 'recovered stash');
  yield undecidable(shared, { id: 'stashWithoutReflog', subject: STASH, message }, advice, cure);
}
