import { type Bytes, detach } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import type { ObjectType } from '../objects/object-store';
import type { RefStore } from '../refs/ref-store';
import type { ObjectReader, ShownRef } from './atoms/atom';
import { ListedObject, missingObject } from './listed-object';

const MAX_REMEMBERED_BYTES = 40 * 1024 * 1024;
const BYTES_AN_OBJECT = 160;
const BYTES_A_VALUE = 32;

/**
 * The values that a set of atoms take from objects. An object is read once for all the atoms and,
 * while the memory set aside for that lasts, once for all the refs that point to it.
 */
export class ObjectValues {
  private readonly slots: { readonly read: ObjectReader; readonly isPeeled: boolean }[] = [];
  private peels = false;
  private readonly remembered = new Map<ObjectId, readonly Bytes[]>();
  private readonly peeledIds = new Set<ObjectId>();
  private roomLeft = MAX_REMEMBERED_BYTES;
  private latestRef: ShownRef | undefined;
  private latestValues: readonly Bytes[] = [];
  private latestTyped: ShownRef | undefined;
  private latestType: ObjectType = 'commit';

  constructor(private readonly store: RefStore) {}

  /** Every reader is added before the first value is asked for. */
  add(read: ObjectReader, isPeeled: boolean): (ref: ShownRef) => Bytes {
    this.peels ||= isPeeled;
    const known = this.slots.findIndex((slot) => slot.read === read && slot.isPeeled === isPeeled);
    const index = known < 0 ? this.slots.push({ read, isPeeled }) - 1 : known;
    return (ref) => this.of(ref)[index];
  }

  get isEmpty(): boolean {
    return this.slots.length === 0;
  }

  typeOf(ref: ShownRef): ObjectType {
    if (ref === this.latestTyped) return this.latestType;
    const type = this.store.objects.typeOf(ref.oid);
    if (type === undefined) throw missingObject(this.store, ref.oid, ref);
    this.latestTyped = ref;
    return (this.latestType = type);
  }

  of(ref: ShownRef): readonly Bytes[] {
    if (ref === this.latestRef) return this.latestValues;
    if (ref.oid !== this.latestRef?.oid) this.latestValues = this.remembered.get(ref.oid) ?? this.read(ref);
    this.latestRef = ref;
    return this.latestValues;
  }

  private read(ref: ShownRef): readonly Bytes[] {
    const own = new ListedObject(this.store, ref.oid, ref);
    const peeled = this.peels ? own.peel((oid) => this.remembered.has(oid) || this.peeledIds.has(oid)) : undefined;
    const values = this.slots.map(({ read, isPeeled }) => {
      const object = isPeeled ? peeled : own;
      return object === undefined ? '' : detach(read(object));
    });
    const size = values.reduce((sum, value) => sum + BYTES_A_VALUE + value.length, BYTES_AN_OBJECT);
    if (size <= this.roomLeft) {
      this.roomLeft -= size;
      this.remembered.set(detach(ref.oid), values);
      if (peeled !== undefined) this.peeledIds.add(detach(peeled.oid));
    }
    return values;
  }
}
