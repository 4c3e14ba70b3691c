// Damage can take refs and reflog entries and spare the objects that they named. This finds those among all objects.
import type { Bytes } from '../../base/bytes';
import { SILENT_REPORTER, unlessObjectsFail } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import { BaseCache } from '../../objects/pack/base-cache';
import { Pack } from '../../objects/pack/pack';
import { FilePool } from '../../objects/paged-file';
import * as fs from '../../os/fs';
import type { FormerName } from '../../refs/damage/remedy';
import { isBranch, keepsObjects, RECOVERED, STASH } from '../../refs/ref-name';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import { createReachTest } from '../gate/orphans';

interface FoundCommit {
  readonly oid: ObjectId;
  readonly parents: readonly ObjectId[];
  readonly date: number;
}

const NAME_DIGITS = 10;
/** Git makes a stash of two or three commits, and names the second after the index. */
const INDEX_COMMIT = /\n\nindex on /;

/** Not those of alternates, whose other users' commits are none of this repository's. */
function* packedIds({ repository: { objectDir }, hash }: RepositoryScan): Generator<ObjectId> {
  const context = {
    hash,
    reporter: SILENT_REPORTER,
    pool: new FilePool(),
    bases: new BaseCache(),
    displayPath: String,
  };
  for (const name of fs.readNames(`${objectDir}/pack`).filter((file) => file.endsWith('.idx'))) {
    const pack = new Pack(`${objectDir}/pack/${name.slice(0, -'.idx'.length)}`, context);
    try {
      const ids = unlessObjectsFail(() => pack.ids);
      for (let position = 0; ids !== undefined && position < ids.count; position++) yield ids.idAt(position);
    } finally {
      pack.close();
    }
  }
}

/** The tags and the complete commits among some objects. The commits come newest first. */
class FoundObjects {
  readonly tags: ObjectId[] = [];
  readonly stashes: FoundCommit[];
  /** The commits that are no part of a stash. */
  private readonly others: FoundCommit[];
  private readonly byParent = new Map<ObjectId, FoundCommit[]>();

  constructor({ objects, objectIntegrity }: RepositoryScan, ids: Iterable<ObjectId>) {
    const all: FoundCommit[] = [];
    for (const oid of new Set(ids)) {
      const type = objectIntegrity.typeOf(oid);
      if (type === 'tag' && objectIntegrity.isComplete(oid)) this.tags.push(oid);
      const commit = type === 'commit' && objectIntegrity.isComplete(oid) ? objects.readCommit(oid) : undefined;
      if (commit !== undefined) all.push({ oid, parents: commit.parents, date: commit.date });
    }
    all.sort((a, b) => b.date - a.date);
    this.stashes = all.filter(
      ({ parents }) => parents.length > 1 && INDEX_COMMIT.test(objects.read(parents[1])?.content ?? ''),
    );
    const stashParts = new Set(this.stashes.flatMap(({ oid, parents }) => [oid, ...parents.slice(1)]));
    this.others = all.filter(({ oid }) => !stashParts.has(oid));
    for (const commit of this.others) {
      for (const parent of commit.parents) {
        if (!this.byParent.has(parent)) this.byParent.set(parent, []);
        this.byParent.get(parent)!.push(commit);
      }
    }
  }

  /** The commits that no other builds on; with `base`, only those that descend from it. */
  tips(base?: ObjectId): FoundCommit[] {
    const descendants = new Set(base && this.byParent.get(base));
    for (const { oid } of descendants) for (const child of this.byParent.get(oid) ?? []) descendants.add(child);
    const candidates = base === undefined ? this.others : [...descendants].sort((a, b) => b.date - a.date);
    return candidates.filter(({ oid }) => !this.byParent.has(oid));
  }
}

export class LostCommits {
  private readonly isReached: (oid: ObjectId) => boolean;
  private foundLoose: FoundObjects | undefined;
  private foundAll: FoundObjects | undefined;

  constructor(private readonly scan: RepositoryScan) {
    this.isReached = createReachTest(scan, () => this.values());
  }

  /** The values that a ref may have had after `value`, which its reflog does not show. Most have a ref already. */
  after(store: WorktreeStore, name: Bytes, value: ObjectId | undefined): FormerName[] {
    const asValue = ({ oid }: FoundCommit): FormerName => ({ name: store.nameOf(name), oid, isValue: true });
    if (name.endsWith('_AUTOSTASH')) return this.loose.stashes.slice(0, 1).map(asValue);
    if (name !== STASH && (value === undefined || !isBranch(name))) return [];
    const entries = [...(store.reader?.reflog(name) ?? [])];
    const logged = new Set(entries.flatMap(({ oldOid, newOid }) => [oldOid, newOid]));
    const hasLostEntries = entries.length === 0 || this.scan.lostEntriesOf(store, name) !== undefined;
    // What a whole reflog lacks was made in the moment of the crash, and so is still loose.
    const found = hasLostEntries ? this.all : this.loose;
    // The entries of a stash do not build on each other, and one that is lost may be of any age.
    const isAnyAge = name === STASH && hasLostEntries;
    const lastKnown = value === undefined ? entries.at(0) : entries.find(({ newOid }) => newOid === value);
    const since = isAnyAge ? 0 : (lastKnown?.time ?? 0);
    return (name === STASH ? found.stashes : found.tips(value))
      .filter(({ oid, date }) => oid !== value && !logged.has(oid) && date >= since)
      .map(asValue);
  }

  /** The newest commits of the lines of work that no ref but a recovered one leads to, newest first. */
  tips(): ObjectId[] {
    return this.all.tips().flatMap(({ oid }) => (this.isReached(oid) ? [] : oid));
  }

  /** What refs that are lost without a trace may have led to. A reflog may still name some of it. */
  candidates(): FormerName[] {
    const { scan, all } = this;
    // While the stash's reflog is whole, a stash that it does not list was dropped.
    const stashes = scan.lostEntriesOf(scan.shared, STASH) === undefined ? [] : all.stashes.map(({ oid }) => oid);
    const tags = new Set(all.tags);
    for (const oid of this.values()) tags.delete(oid);
    const nameOf = (oid: ObjectId): Bytes => `unreferenced/${oid.slice(0, NAME_DIGITS)}`;
    return [
      // The next stash's entry names one as its old value, which does not list it.
      ...stashes.map((oid) => ({ name: nameOf(oid), oid, isValue: true })),
      ...this.tips().map((oid) => ({ name: nameOf(oid), oid, isValue: false })),
      ...[...tags].map((oid) => ({ name: `refs/tags/${scan.objects.readTag(oid)?.name}`, oid, isValue: false })),
    ];
  }

  private get loose(): FoundObjects {
    return (this.foundLoose ??= new FoundObjects(this.scan, this.scan.objectIntegrity.looseIds));
  }

  /** Of the packed commits, only those without a ref are held in memory. */
  private get all(): FoundObjects {
    if (this.foundAll !== undefined) return this.foundAll;
    const { objectIntegrity } = this.scan;
    const ids = [...objectIntegrity.looseIds];
    for (const oid of packedIds(this.scan)) {
      const type = objectIntegrity.typeOf(oid);
      if (type === 'tag' || (type === 'commit' && !this.isReached(oid))) ids.push(oid);
    }
    return (this.foundAll = new FoundObjects(this.scan, ids));
  }

  private *values(): Generator<ObjectId> {
    for (const { reader } of this.scan.stores) {
      for (const ref of reader?.refs() ?? []) {
        if (ref.kind === 'direct' && keepsObjects(ref.name) && ref.name !== STASH && !ref.name.startsWith(RECOVERED))
          yield ref.oid;
      }
    }
  }
}
