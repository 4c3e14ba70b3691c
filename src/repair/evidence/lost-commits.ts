// A crash can take refs and the newest entries of reflogs, and spare the commits that they named. Those are still loose objects.
import type { Bytes } from '../../base/bytes';
import { unlessObjectsFail } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import type { FormerName } from '../../refs/damage/remedy';
import { isBranch, STASH } from '../../refs/ref-name';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';

interface LooseCommit {
  readonly oid: ObjectId;
  readonly parents: readonly ObjectId[];
  readonly date: number;
  readonly isStash: boolean;
}

interface LooseCommits {
  readonly all: readonly LooseCommit[];
  readonly byParent: ReadonlyMap<ObjectId, readonly LooseCommit[]>;
  readonly stashParts: ReadonlySet<ObjectId>;
}

const NAME_DIGITS = 10;
/** Git makes a stash of two or three commits, and names the second after the index. */
const INDEX_COMMIT = /\n\nindex on /;

export class LostCommits {
  private read: LooseCommits | undefined;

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

  /** The complete commits that no other builds on, newest first. Stashes do not count. */
  tips(): ObjectId[] {
    const { all, stashParts } = this.commits;
    return all
      .filter(({ oid }) => !stashParts.has(oid) && this.childrenOf(oid).length === 0)
      .filter(({ oid }) => this.scan.objectIntegrity.isComplete(oid))
      .sort((a, b) => b.date - a.date)
      .map(({ oid }) => oid);
  }

  /** What refs that are lost without a trace may have led to. Most of it has a ref all the same. */
  candidates(): FormerName[] {
    const { objectIntegrity, shared } = this.scan;
    // While the stash's reflog is whole, a stash that it does not list was dropped.
    const mayBeStash = this.scan.lostEntriesOf(shared, STASH) !== undefined;
    const stashes = this.commits.all.flatMap(({ oid, isStash }) => (isStash && mayBeStash ? oid : []));
    const tags = [...objectIntegrity.looseIds].filter((oid) => objectIntegrity.typeOf(oid) === 'tag');
    const others = [...stashes, ...tags].filter((oid) => objectIntegrity.isComplete(oid));
    return [...this.tips(), ...others].map((oid) => ({
      name: `unreferenced/${oid.slice(0, NAME_DIGITS)}`,
      oid,
      isValue: false,
    }));
  }

  /** The newest complete commits that descend from `base`. */
  private tipsAbove(base: ObjectId | undefined, name: Bytes): LooseCommit[] {
    if (base === undefined || !isBranch(name)) return [];
    const descendants = new Set(this.childrenOf(base));
    for (const { oid } of descendants) for (const child of this.childrenOf(oid)) descendants.add(child);
    return [...descendants].filter(({ oid }) => this.childrenOf(oid).length === 0);
  }

  /** Only those that are complete, and no part of a stash. */
  private childrenOf(parent: ObjectId): LooseCommit[] {
    const { byParent, stashParts } = this.commits;
    return (byParent.get(parent) ?? []).filter(
      ({ oid }) => !stashParts.has(oid) && this.scan.objectIntegrity.isComplete(oid),
    );
  }

  private get commits(): LooseCommits {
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
    const stashParts = new Set(all.flatMap(({ isStash, oid, parents }) => (isStash ? [oid, ...parents.slice(1)] : [])));
    return (this.read = { all, byParent, stashParts });
  }
}
