// A crash can take the newest entries of a reflog and spare the commits that they named. Those are still loose objects.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { unlessObjectsFail } from '../../refs/damage/object-failures';
import type { FormerName } from '../../refs/damage/remedy';
import { STASH, isBranch } from '../../refs/ref-name';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';

interface LooseCommit {
  readonly oid: ObjectId;
  readonly parents: readonly ObjectId[];
  readonly date: number;
  readonly isStash: boolean;
}

/** Git makes a stash of two or three commits, and names the second after the index. */
const INDEX_COMMIT = /\n\nindex on /;

export class LostCommits {
  private read: { readonly all: LooseCommit[]; readonly byParent: Map<ObjectId, LooseCommit[]> } | undefined;

  constructor(private readonly scan: RepositoryScan) {}

  /** The values that a ref may have had after `value`, which its reflog does not show. Most have a ref already. */
  after(store: WorktreeStore, name: Bytes, value: ObjectId | undefined): FormerName[] {
    const entries = [...(store.reader?.reflog(name) ?? [])];
    const logged = new Set(entries.flatMap(({ oldOid, newOid }) => [oldOid, newOid]));
    const since = entries.find(({ newOid }) => newOid === value)?.time ?? 0;
    // The entries of a stash do not build on each other, and one that is lost may be of any age.
    const isAnyAge = name === STASH && this.scan.lostEntriesOf(store, name) !== undefined;
    const found = name === STASH ? this.commits.all.filter(({ isStash }) => isStash) : this.tipsAbove(value, name);
    return found
      .filter(({ oid, date }) => oid !== value && !logged.has(oid) && (isAnyAge || date >= since))
      .filter(({ oid }) => this.scan.objectIntegrity.isComplete(oid))
      .sort((a, b) => b.date - a.date)
      .map(({ oid }) => ({ name: store.nameOf(name), oid, isValue: true }));
  }

  /** The newest complete commits that descend from `base`. */
  private tipsAbove(base: ObjectId | undefined, name: Bytes): LooseCommit[] {
    if (base === undefined || !isBranch(name)) return [];
    const { byParent } = this.commits;
    const stashParts = new Set(
      this.commits.all.flatMap(({ isStash, oid, parents }) => (isStash ? [oid, parents[1]] : [])),
    );
    const childrenOf = (oid: ObjectId): LooseCommit[] =>
      (byParent.get(oid) ?? []).filter(
        (child) => !stashParts.has(child.oid) && this.scan.objectIntegrity.isComplete(child.oid),
      );
    const descendants = new Set(childrenOf(base));
    for (const { oid } of descendants) for (const child of childrenOf(oid)) descendants.add(child);
    return [...descendants].filter(({ oid }) => childrenOf(oid).length === 0);
  }

  private get commits(): NonNullable<LostCommits['read']> {
    if (this.read !== undefined) return this.read;
    const { objects, objectIntegrity } = this.scan;
    const all: LooseCommit[] = [];
    const byParent = new Map<ObjectId, LooseCommit[]>();
    for (const oid of objectIntegrity.looseIds) {
      const commit = unlessObjectsFail(() => (objects.typeOf(oid) === 'commit' ? objects.readCommit(oid) : undefined));
      if (commit === undefined) continue;
      const { parents, date } = commit;
      const isStash =
        parents.length > 1 && INDEX_COMMIT.test(unlessObjectsFail(() => objects.read(parents[1]))?.content ?? '');
      const loose = { oid, parents, date, isStash };
      all.push(loose);
      for (const parent of parents) byParent.set(parent, [...(byParent.get(parent) ?? []), loose]);
    }
    return (this.read = { all, byParent });
  }
}
