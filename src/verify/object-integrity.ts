import { type Bytes, detach } from '../base/bytes';
import { unlessObjectsFail } from '../base/errors';
import { createGapSearch, type GapSearch } from '../base/gap-search';
import { type ObjectId, parseObjectId } from '../base/object-id';
import { isLooseFolder } from '../objects/loose';
import type { ObjectType } from '../objects/object';
import type { ObjectStore } from '../objects/object-store';
import { SUBMODULE_MODE, treeEntries } from '../objects/tree';
import * as fs from '../os/fs';
import type { Repository } from '../repository/repository';

/** Of a larger blob only the header is read. */
const MAX_INFLATED_BLOB = 8 << 20;
const MAX_REMEMBERED_TYPES = 200_000;
/** Once a walk has read this many packed objects without meeting a gap, it trusts the rest of the packs. */
const MAX_PACKED_READS = 200_000;

/** The marks on its packs still tell once the config file is lost. */
function isPartialClone({ config, objectDir }: Repository): boolean {
  if (config.entries.some(({ key }) => /^extensions\.partialclone$|^remote\..+\.promisor$/.test(key))) return true;
  return fs.readNames(`${objectDir}/pack`).some((name) => name.endsWith('.promisor'));
}

function listLooseIds({ objectDir, hash }: Repository): ObjectId[] {
  const idsIn = (folder: Bytes): ObjectId[] =>
    fs.readNames(`${objectDir}/${folder}`).flatMap((name) => parseObjectId(folder + name, hash) ?? []);
  return fs.readNames(objectDir).filter(isLooseFolder).flatMap(idsIn);
}

export interface IntegrityOptions {
  /** Objects whose history earlier scans have followed to its end. This one adds to them. */
  readonly knownComplete?: Set<ObjectId>;
  /** Spares reading the commits of a commit-graph, if all of them are in packs. */
  readonly trustsCommitGraph?: boolean;
}

/**
 * Tells whether objects can serve as the values of refs. It is no fsck: a crash damages the objects that were written
 * last, and those are loose, so it reads loose objects whole. In packs it follows all commits and tags, and a tree or blob
 * only has to be there.
 */
export class ObjectIntegrity {
  /** The answers that are dear: a loose object is inflated, and for a missing one the packs are listed again. */
  private readonly types = new Map<ObjectId, ObjectType | undefined>();
  private readonly search = createGapSearch<ObjectId>(
    (oid) => (this.isKnownComplete(oid) ? [] : this.linksOf(oid, this.looksInside(oid))),
    detach,
  );
  readonly isPartialClone: boolean;
  private listedIds: Set<ObjectId> | undefined;
  private isGraphPacked: boolean | undefined;

  constructor(
    private readonly repository: Repository,
    private readonly objects: ObjectStore,
    private readonly options: IntegrityOptions = {},
  ) {
    this.isPartialClone = isPartialClone(repository);
  }

  /** The objects that have a file of their own in this repository, readable or not. */
  get looseIds(): ReadonlySet<ObjectId> {
    return (this.listedIds ??= new Set(listLooseIds(this.repository)));
  }

  loosePath(oid: ObjectId): Bytes {
    return `${this.repository.objectDir}/${oid.slice(0, 2)}/${oid.slice(2)}`;
  }

  /** Undefined for an object that is missing or cannot be read. */
  typeOf(oid: ObjectId): ObjectType | undefined {
    if (this.types.size > 0 && this.types.has(oid)) return this.types.get(oid);
    const isLoose = this.isLoose(oid);
    const type = unlessObjectsFail(() => (isLoose ? this.inflatedTypeOf(oid) : this.objects.typeOf(oid)));
    if (isLoose || (type === undefined && this.types.size < MAX_REMEMBERED_TYPES)) this.types.set(detach(oid), type);
    return type;
  }

  isReadable(oid: ObjectId): boolean {
    return this.typeOf(oid) !== undefined;
  }

  /** Whether anything can be done with it. A commit without its tree holds nothing but a message. */
  isUsable(oid: ObjectId): boolean {
    const type = this.typeOf(oid);
    if (type !== 'commit') return type !== undefined;
    const tree = unlessObjectsFail(() => this.objects.readCommit(oid))?.tree;
    return tree !== undefined && (this.isPromised(tree) || this.isReadable(tree));
  }

  /** The first missing or unreadable object that a readable one leads to. */
  gapBelow(oid: ObjectId): ObjectId | undefined {
    const gap = this.search(oid);
    const { knownComplete } = this.options;
    if (gap === undefined && knownComplete?.has(oid) === false) knownComplete.add(detach(oid));
    return gap;
  }

  /** The object itself if it cannot be read, or else a gap below it. */
  gapIn(oid: ObjectId): ObjectId | undefined {
    return this.isReadable(oid) ? this.gapBelow(oid) : oid;
  }

  isComplete(oid: ObjectId): boolean {
    return this.gapIn(oid) === undefined;
  }

  /** False for anything but a commit. */
  hasCompleteTree(oid: ObjectId): boolean {
    const tree = unlessObjectsFail(() => this.objects.readCommit(oid))?.tree;
    return tree !== undefined && this.isComplete(tree);
  }

  /** A search that reads packed objects too, for when a whole pack may be gone. It ends at commits that `isTrusted`. */
  createThoroughSearch(isTrusted: (commit: ObjectId) => boolean): GapSearch<ObjectId> {
    let packedReads = 0;
    return createGapSearch<ObjectId>((oid) => {
      if (this.typeOf(oid) === 'commit' && isTrusted(oid)) return [];
      return this.linksOf(oid, this.isLoose(oid) || packedReads++ < MAX_PACKED_READS);
    }, detach);
  }

  /** Empty for anything but a readable commit. Grafts and shallow cuts apply. */
  parentsOf(oid: ObjectId): readonly ObjectId[] {
    const commit = unlessObjectsFail(() => this.objects.readCommit(oid));
    return commit === undefined ? [] : this.objects.commits.graftedParents(oid, commit);
  }

  /** The commits that the commit-graph lists, which have the first numbers. */
  *graphCommits(): Generator<ObjectId> {
    const { commits } = this.objects;
    for (let number = 0; number < commits.size && commits.generationOf(number) !== Infinity; number++)
      yield commits.oidOf(number);
  }

  /** A commit-graph lists the ancestors of each of its commits too. */
  private isKnownComplete(oid: ObjectId): boolean {
    const { objects, options } = this;
    if (!options.trustsCommitGraph) return options.knownComplete?.has(oid) ?? false;
    this.isGraphPacked ??=
      unlessObjectsFail(() => {
        let count = 0;
        for (const commit of this.graphCommits()) {
          if (this.isLoose(commit) || !objects.has(commit)) return false;
          count++;
        }
        return count > 0;
      }) ?? false;
    return this.isGraphPacked && unlessObjectsFail(() => objects.commits.dateInGraph(oid)) !== undefined;
  }

  private isLoose(oid: ObjectId): boolean {
    // Even an empty set would hash the id.
    return this.looseIds.size > 0 && this.looseIds.has(oid);
  }

  private looksInside(oid: ObjectId): boolean {
    if (this.isLoose(oid)) return true;
    const type = this.isPartialClone ? undefined : this.typeOf(oid);
    return type === 'commit' || type === 'tag';
  }

  /** A partial clone fetches the objects that it lacks when it needs them. */
  private isPromised(oid: ObjectId): boolean {
    return this.isPartialClone && !this.isLoose(oid);
  }

  private inflatedTypeOf(oid: ObjectId): ObjectType | undefined {
    const info = this.objects.info(oid);
    const isLargeBlob = info?.type === 'blob' && info.size > MAX_INFLATED_BLOB;
    return isLargeBlob ? info.type : info && this.objects.read(oid)?.type;
  }

  /** Undefined for an object that is unreadable or malformed. Unless `looksInside`, it only has to be there. */
  private linksOf(oid: ObjectId, looksInside: boolean): ObjectId[] | undefined {
    const { objects } = this;
    if (!looksInside) return this.isPartialClone || objects.has(oid) ? [] : undefined;
    if (!this.isReadable(oid)) return this.isPromised(oid) ? [] : undefined;
    return unlessObjectsFail(() => {
      switch (this.typeOf(oid)) {
        case 'commit': {
          const commit = objects.readCommit(oid);
          return commit && [...objects.commits.graftedParents(oid, commit), commit.tree];
        }
        case 'tag': {
          const tag = objects.readTag(oid);
          return tag && [tag.object];
        }
        case 'tree': {
          const tree = objects.read(oid);
          const entries = tree && [...treeEntries(tree.content, objects.hash)];
          return entries?.flatMap((entry) => (entry.mode === SUBMODULE_MODE ? [] : entry.oid));
        }
        default:
          return [];
      }
    });
  }
}
