import { ByteBuilder } from '../base/byte-builder';
import type { Bytes } from '../base/bytes';
import type { NumberTable } from '../base/number-table';
import type { RefStore } from '../refs/ref-store';
import { ListedObject } from './listed-object';
import type { MetObjects, ShownRef, ValueWriter } from './shown-ref';
import { TextList } from './text-list';

const MAX_REMEMBERED_BYTES = 24 * 1024 * 1024;

export type ObjectReader = (object: ListedObject) => Bytes;

/**
 * The values that a set of atoms take from objects. An object is read once for all the atoms and,
 * while the memory set aside for that lasts, once for all the refs that point to it.
 */
export class ObjectValues {
  private readonly columns: { readonly read: ObjectReader; readonly isPeeled: boolean }[] = [];
  private peels = false;
  private readonly values = new TextList();
  /** By object: the index of its first value plus one. The others follow in the order of the columns. */
  private readonly firstValues: NumberTable;
  /** Marks the objects that were read, for a ref or through a tag. */
  private readonly wasRead: NumberTable;
  private readonly value = new ByteBuilder();

  constructor(
    private readonly store: RefStore,
    private readonly objects: MetObjects,
  ) {
    this.firstValues = objects.newTable();
    this.wasRead = objects.newTable();
  }

  /** Every reader is added before the first value is asked for. */
  add(read: ObjectReader, isPeeled: boolean): ValueWriter {
    this.peels ||= isPeeled;
    const known = this.columns.findIndex((column) => column.read === read && column.isPeeled === isPeeled);
    const column = known < 0 ? this.columns.push({ read, isPeeled }) - 1 : known;
    return (ref, out) => this.values.write(this.load(ref) + column, out);
  }

  get isEmpty(): boolean {
    return this.columns.length === 0;
  }

  /** Makes sure that the values of the ref's object are there, and returns the index of the first. */
  load(ref: ShownRef): number {
    return (this.firstValues.get(ref.object) || this.read(ref)) - 1;
  }

  private read(ref: ShownRef): number {
    const { objects, values, wasRead } = this;
    if (values.size > MAX_REMEMBERED_BYTES) {
      values.clear();
      this.firstValues.clear();
    }
    const own = new ListedObject(this.store, ref.oid, ref);
    const peeled = this.peels ? own.peel((oid) => wasRead.get(objects.numberOf(oid)) !== 0) : undefined;
    const first = values.count + 1;
    for (const { read, isPeeled } of this.columns) {
      const object = isPeeled ? peeled : own;
      values.add(this.value.setString(object === undefined ? '' : read(object)));
    }
    if (this.peels) wasRead.set(ref.object, 1);
    if (peeled !== undefined) wasRead.set(objects.numberOf(peeled.oid), 1);
    this.firstValues.set(ref.object, first);
    return first;
  }
}
