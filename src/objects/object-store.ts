import { type Bytes, detach } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import { Abbreviations } from './abbreviations';
import { type Commit, parseCommit } from './commit';
import { loadCommitGraph } from './commit-graph/load';
import { CommitIndex } from './commit-index';
import { readGrafts } from './grafts';
import { IdKey } from './id-table';
import type { ObjectInfo, ObjectStorage, ObjectType, StoredObject } from './object';
import { ObjectFiles, type ObjectQuery } from './object-files';
import type { ObjectStoreOptions } from './options';
import { type Tag, parseTag } from './tag';
import { EMPTY_TREE } from './tree';

export type { ObjectInfo, ObjectStorage, ObjectType, StoredObject } from './object';

const MAX_TAG_CHAIN = 10_000;
const MAX_PARSED_TYPES = 100_000;
/** Git follows no longer chain of replace refs. */
export const MAX_REPLACE_DEPTH = 5;

const PARTIAL_CLONE_HINT =
  'This is a partial clone, and refstore never fetches. Let git fetch the object\n' +
  "(for example with 'git cat-file -e <object>'), then run the command again.";

const EXISTENCE: ObjectQuery<true> = { packed: () => true, loose: () => true };
const TYPE: ObjectQuery<ObjectType> = {
  packed: (pack, position) => pack.typeAt(position),
  loose: (objects, file) => objects.info(file)?.type,
};
const TYPE_IF_PACKED: ObjectQuery<ObjectType | 'loose'> = { packed: TYPE.packed, loose: () => 'loose' };
const INFO: ObjectQuery<ObjectInfo> = {
  packed: (pack, position) => pack.infoAt(position),
  loose: (objects, file) => objects.info(file),
};
const CONTENT: ObjectQuery<StoredObject> = {
  packed: (pack, position) => pack.readAt(position),
  loose: (objects, file) => objects.read(file),
};
const COMMIT_BYTES: Pick<ObjectQuery<Uint8Array | undefined>, 'packed'> = {
  packed: (pack, position) => pack.commitBytesAt(position),
};
const STORAGE: ObjectQuery<ObjectStorage> = {
  packed: (pack, position) => pack.storageAt(position),
  loose: (_, file) => ({ diskSize: file.diskSize, deltaBase: undefined }),
};

function tagChainLimit(oid: ObjectId): RefstoreError {
  return new RefstoreError('LIMIT_EXCEEDED', `tag ${oid} leads through more than the limit of ${MAX_TAG_CHAIN} tags`);
}

/**
 * A repository's objects, read only. A damaged object is reported with git's errors and then counts as missing.
 * Nothing is opened before its first use. All but `has` and the abbreviations follow replace refs.
 */
export class ObjectStore {
  readonly hash: HashAlgorithm;
  private readonly emptyTree: Bytes;
  private readonly key: IdKey;
  private readonly parsedTypes = new Map<ObjectId, ObjectType>();
  private openedFiles: ObjectFiles | undefined;
  private knownReplacements: ReadonlyMap<ObjectId, ObjectId> | undefined;
  private openedAbbreviations: Abbreviations | undefined;
  private openedCommits: CommitIndex | undefined;

  constructor(private readonly options: ObjectStoreOptions) {
    this.hash = options.hash;
    this.key = new IdKey(options.hash);
    this.emptyTree = EMPTY_TREE[options.hash.name];
  }

  get commits(): CommitIndex {
    return (this.openedCommits ??= this.openCommits());
  }

  has(oid: ObjectId): boolean {
    return this.files.ask(oid, EXISTENCE) ?? oid === this.emptyTree;
  }

  typeOf(oid: ObjectId): ObjectType | undefined {
    return this.ask(oid, TYPE, 'tree');
  }

  /** As `has`, of the id whose hex digits are at `start`. For a packed object no string is made. */
  hasAt(digits: DataView, start: number): boolean {
    return this.files.askKnownPacks(this.key.read(digits, start), EXISTENCE) ?? this.has(this.idAt(digits, start));
  }

  /** As `typeOf`, of the id whose hex digits are at `start`. */
  typeAt(digits: DataView, start: number): ObjectType | undefined {
    const packedType =
      this.replacements.size === 0 ? this.files.askKnownPacks(this.key.read(digits, start), TYPE) : undefined;
    return packedType ?? this.typeOf(this.idAt(digits, start));
  }

  info(oid: ObjectId): ObjectInfo | undefined {
    return this.ask(oid, INFO, { type: 'tree', size: 0 });
  }

  storage(oid: ObjectId): ObjectStorage | undefined {
    // Git answers for the empty tree from memory, even where a copy is stored.
    const inMemory = { diskSize: 0, deltaBase: undefined };
    return this.replace(oid) === this.emptyTree ? inMemory : this.ask(oid, STORAGE, inMemory);
  }

  read(oid: ObjectId): StoredObject | undefined {
    return this.ask(oid, CONTENT, { type: 'tree', content: '' });
  }

  /** Like `read`, but a damaged object or a lost replacement is fatal, as it is wherever git parses objects. */
  readSound(oid: ObjectId): StoredObject | undefined {
    return this.read(oid) ?? this.failIfDamaged(oid);
  }

  /** Undefined if the object is missing, malformed or no commit. */
  readCommit(oid: ObjectId): Commit | undefined {
    const object = this.readSound(oid);
    return object?.type === 'commit' ? parseCommit(object.content, this.hash, this.faultReporter(oid)) : undefined;
  }

  /** The bytes of a commit, lent, if they are cheap to get: from a pack, with no replace ref in force. */
  readCommitBytes(key: IdKey): Uint8Array | undefined {
    return this.hasReplacements ? undefined : this.files.askKnownPacks(key, COMMIT_BYTES);
  }

  /** Undefined if the object is missing, malformed or no tag. */
  readTag(oid: ObjectId): Tag | undefined {
    const object = this.readSound(oid);
    return object?.type === 'tag' ? parseTag(object.content, this.hash, this.faultReporter(oid)) : undefined;
  }

  /**
   * The type of an object that may become a ref's value. A loose commit or tag must be whole and well-formed;
   * a packed one was checked when it was packed, and inflating each would slow large transactions severalfold.
   */
  parsedTypeOf(oid: ObjectId): ObjectType | undefined {
    const packedType = this.files.ask(this.replace(oid), TYPE_IF_PACKED);
    if (packedType !== undefined && packedType !== 'loose') return packedType;
    return this.parsedTypes.get(oid) ?? this.parse(oid);
  }

  /** What a tag leads to; null for other objects, and where an object on the way is not what its tag says. */
  peeledValue(oid: ObjectId): ObjectId | null {
    return this.typeOf(oid) === 'tag' ? this.followTags(oid, (tag) => this.isAsDeclared(tag)) : null;
  }

  /** Like `peeledValue`, but takes the last tag's word for its object, as `show-ref` does. */
  declaredPeeledValue(oid: ObjectId): ObjectId | null {
    return this.typeOf(oid) === 'tag' ? this.followTags(oid, () => true) : null;
  }

  /** The object at the end of a chain of tags; null at a tag that is malformed or that `accepts` turns down. */
  followTags(oid: ObjectId, accepts: (tag: Tag, tagId: ObjectId) => boolean): ObjectId | null {
    let current = oid;
    for (let depth = 0; depth < MAX_TAG_CHAIN; depth++) {
      const tag = this.readTag(current);
      if (tag === undefined || !accepts(tag, current)) return null;
      if (tag.type !== 'tag') return tag.object;
      current = tag.object;
    }
    throw tagChainLimit(oid);
  }

  /** The sorted ids that start with `hex`: at least two digits, in lower case. */
  findByPrefix(hex: Bytes): ObjectId[] {
    return this.abbreviations.expand(hex);
  }

  /** The shortest unique start of `oid` that has `minLength` digits; by default, as `core.abbrev` says. */
  abbreviate(oid: ObjectId, minLength?: number): Bytes {
    return this.abbreviations.shorten(oid, minLength);
  }

  /** The error for an object that is needed and not there. In a partial clone, its hint says what to do. */
  missingObjectError(message: Bytes, hint?: Bytes): RefstoreError {
    return new RefstoreError('DAMAGED_OBJECTS', message, {
      hint: this.isPartialClone() ? PARTIAL_CLONE_HINT : hint,
    });
  }

  /** Gives up descriptors and forgets all it has seen. The store stays usable, but not its `commits` of before. */
  close(): void {
    this.openedCommits?.close();
    this.openedFiles?.close();
    this.parsedTypes.clear();
    this.openedFiles = this.openedCommits = this.openedAbbreviations = this.knownReplacements = undefined;
  }

  get hasReplacements(): boolean {
    return this.replacements.size > 0;
  }

  private get files(): ObjectFiles {
    return (this.openedFiles ??= new ObjectFiles(this.options));
  }

  private get abbreviations(): Abbreviations {
    return (this.openedAbbreviations ??= new Abbreviations(this.files, this.hash, this.options.config));
  }

  private get replacements(): ReadonlyMap<ObjectId, ObjectId> {
    return (this.knownReplacements ??= this.options.replacements());
  }

  private idAt({ buffer, byteOffset }: DataView, start: number): ObjectId {
    return Buffer.from(buffer, byteOffset + start, this.hash.hexSize).toString('latin1') as ObjectId;
  }

  /** Every repository has the empty tree, stored or not. */
  private ask<T>(oid: ObjectId, query: ObjectQuery<T>, ofEmptyTree: T): T | undefined {
    const actual = this.replace(oid);
    return this.files.ask(actual, query) ?? (actual === this.emptyTree ? ofEmptyTree : undefined);
  }

  private replace(oid: ObjectId): ObjectId {
    const { replacements } = this;
    if (replacements.size === 0) return oid;
    let current = oid;
    for (let depth = 0; depth < MAX_REPLACE_DEPTH; depth++) {
      const next = replacements.get(current);
      if (next === undefined) return current;
      current = next;
    }
    throw new RefstoreError('LIMIT_EXCEEDED', `replace depth too high for object ${oid}`);
  }

  /** For an object that could not be read: throws git's fatal error, unless it is simply missing. */
  private failIfDamaged(oid: ObjectId): undefined {
    const actual = this.replace(oid);
    const corruption = this.files.corruptionOf(actual);
    if (corruption !== undefined) throw corruption;
    if (actual !== oid) throw new RefstoreError('DAMAGED_OBJECTS', `replacement ${actual} not found for ${oid}`);
    return undefined;
  }

  private parse(oid: ObjectId): ObjectType | undefined {
    const type = this.typeOf(oid);
    if (type === undefined) return this.readSound(oid)?.type;
    if ((type === 'commit' && !this.readCommit(oid)) || (type === 'tag' && !this.readTag(oid))) return undefined;
    if (this.parsedTypes.size >= MAX_PARSED_TYPES) this.parsedTypes.clear();
    this.parsedTypes.set(detach(oid), type);
    return type;
  }

  private isAsDeclared({ object, type }: Tag): boolean {
    const actual = this.typeOf(object);
    if (actual !== undefined && actual !== type)
      this.options.reporter.error(`object ${object} is a ${type}, not a ${actual}`);
    return actual === type;
  }

  private faultReporter(oid: ObjectId): (fault: Bytes) => void {
    return (fault) => this.options.reporter.error(`${fault} ${oid}`);
  }

  private isPartialClone(): boolean {
    const { config } = this.options;
    return config.entries.some(
      ({ key }) => key === 'extensions.partialclone' || (/^remote\..+\.promisor$/.test(key) && config.getBoolean(key)),
    );
  }

  /** A commit-graph records parents as they are stored, so whatever changes them rules it out. */
  private openCommits(): CommitIndex {
    const grafts = readGrafts(this.options);
    const usesGraph =
      grafts === undefined &&
      this.replacements.size === 0 &&
      !this.options.doubtsCommitGraph?.() &&
      this.options.config.getBoolean('core.commitgraph') !== false;
    return new CommitIndex(this, usesGraph ? loadCommitGraph(this.files, this.options) : undefined, grafts);
  }
}
