import type { ByteBuilder } from '../base/byte-builder';
import type { Bytes } from '../base/bytes';
import { NumberTable } from '../base/number-table';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import { IdNumbering } from '../objects/id-numbering';
import { NOT_FOUND } from '../objects/id-table';
import { OBJECT_TYPES, type ObjectType } from '../objects/object';
import type { ObjectStore } from '../objects/object-store';
import type { DirectRef, FollowedRef } from '../refs/ref';
import { RefBatch } from '../refs/ref-batch';

/** A listing that holds no refs starts numbering afresh after this many objects, so that its memory stays bounded. */
const MOST_STREAMED_OBJECTS = 500_000;

/** Prefetching pays once the table of ids has outgrown the fastest caches, if many of a batch's refs are looked up. */
const PREFETCHING = { fewestObjects: 16_384, fewestLookups: 256 };

/** Adds a value of a ref to the bytes of a line. */
export type ValueWriter = (ref: ShownRef, out: ByteBuilder) => void;

/**
 * The objects that one listing's refs point to, numbered as they are met. Many refs share an object,
 * so whatever follows from the object is worked out once and kept in a table by that number.
 */
export class MetObjects {
  readonly ids: IdNumbering;
  readonly hash: HashAlgorithm;
  /** Set by whoever keeps numbers outside the tables. */
  mustKeepNumbers = false;
  private lookupsInBatch = 0;
  private readonly tables: NumberTable[] = [];
  private readonly types = this.newTable();
  private readonly existing = this.newTable();

  constructor(private readonly objects: ObjectStore) {
    this.hash = objects.hash;
    this.ids = new IdNumbering(objects.hash);
  }

  /** A table by object number, which is cleared whenever the numbers start again. */
  newTable(): NumberTable {
    return this.tables[this.tables.push(new NumberTable()) - 1];
  }

  numberOf(oid: ObjectId): number {
    return this.ids.add(oid);
  }

  /** The number of the object whose id is at `start` in a batch, as hex digits. */
  numberAt({ records }: RefBatch, start: number): number {
    this.lookupsInBatch++;
    return this.ids.addAt(records.view, start);
  }

  /** Undefined if the object is missing. */
  typeOf({ batch, object }: ShownRef): ObjectType | undefined {
    const code = this.types.get(object);
    if (code !== 0) return OBJECT_TYPES[code - 1];
    const type = this.objects.typeAt(batch.records.view, batch.start);
    if (type !== undefined) this.types.set(object, OBJECT_TYPES.indexOf(type) + 1);
    return type;
  }

  /** Unlike `typeOf`, this follows no replace ref. */
  exists({ batch, object }: ShownRef): boolean {
    if (this.existing.get(object) === 0 && this.objects.hasAt(batch.records.view, batch.start)) {
      this.existing.set(object, 1);
    }
    return this.existing.get(object) !== 0;
  }

  /** Writes a ref's id, as short as stays unique: no shorter than `minLength`, or by default than `core.abbrev`. */
  shortIdWriter(minLength?: number): ValueWriter {
    const lengths = this.newTable();
    return ({ batch, object }, out) => {
      if (lengths.get(object) === 0) lengths.set(object, this.objects.abbreviate(batch.oid(), minLength).length);
      out.addRange(batch.records.view, batch.start, batch.start + lengths.get(object));
    };
  }

  /** To be called before a batch's first ref is looked at. */
  prepareFor(batch: RefBatch): void {
    this.limitMemory();
    if (this.ids.size >= PREFETCHING.fewestObjects && this.lookupsInBatch >= PREFETCHING.fewestLookups) {
      this.ids.prefetch(batch.records.view, batch.idsAhead());
    }
    this.lookupsInBatch = 0;
  }

  /** Forgets all objects once there are too many. That changes their numbers, so call it only between refs. */
  limitMemory(): void {
    if (this.ids.size <= MOST_STREAMED_OBJECTS || this.mustKeepNumbers) return;
    this.ids.clear();
    for (const table of this.tables) table.clear();
  }
}

/**
 * The ref that a batch stands on, as filters, atoms and sort keys see it. A cursor lends the same one for ref after
 * ref. The getters make strings, so what runs for every ref does better to read the batch's bytes.
 */
export class ShownRef {
  batch: RefBatch;
  private readonly single: RefBatch;
  private objectNumber = NOT_FOUND;

  constructor(private readonly objects: MetObjects) {
    this.batch = this.single = RefBatch.forSingleRefs(objects.hash);
  }

  get name(): Bytes {
    return this.batch.name();
  }

  get oid(): ObjectId {
    return this.batch.oid();
  }

  /** What the store says that the ref's tag leads to, if it says so. */
  get peeled(): ObjectId | undefined {
    return this.batch.peeled();
  }

  /** The last name in the chain of a symbolic ref. */
  get target(): Bytes | undefined {
    return this.batch.target;
  }

  /** The number of the ref's object among the `MetObjects`. */
  get object(): number {
    if (this.objectNumber === NOT_FOUND) this.objectNumber = this.objects.numberAt(this.batch, this.batch.start);
    return this.objectNumber;
  }

  /** Moves to the batch's next ref, and returns whether there is one. `object` spares looking up its number. */
  advance(object = NOT_FOUND): boolean {
    this.objectNumber = object;
    return this.batch.advance();
  }

  /** Moves to a ref that comes from no cursor. */
  moveTo(ref: DirectRef | FollowedRef): this {
    this.batch = this.single.holdOnly(ref);
    this.advance();
    return this;
  }
}

export const writeId: ValueWriter = ({ batch }, out) =>
  out.addHexDigits(batch.records.view, batch.start, batch.hexSize);

export const writeName: ValueWriter = ({ batch }, out) =>
  out.addRange(batch.records.view, batch.nameStart, batch.nameEnd);
