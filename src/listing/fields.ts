import { ByteBuilder } from '../base/byte-builder';
import type { Bytes } from '../base/bytes';
import { OBJECT_TYPES, type ObjectType } from '../objects/object';
import type { Atom, AtomContext, AtomRequest, BlockAtom, ListingSetting, UsedAtom } from './atoms/atom';
import { loadAtomFactory } from './atoms/table';
import type { HeldRefs } from './held-refs';
import { missingObject } from './listed-object';
import { ObjectValues } from './object-values';
import { MetObjects, type ShownRef, type ValueWriter } from './shown-ref';

/** An atom that has a value, ready to be written for any ref. */
export interface Field {
  readonly kind: 'text';
  readonly write: ValueWriter;
  /** As for a `RefAtom`. */
  readonly followsFromObject?: boolean;
  readonly isWord?: boolean;
  /** Whether writing it reads the ref's object, and so fails if that is missing. */
  readonly readsObject?: boolean;
}

/** An atom that sorts as a number, which follows from the object. Reading it fails if that is missing. */
export interface NumberField {
  readonly kind: 'number';
  readonly read: (ref: ShownRef) => number;
}

/** Throws if a ref cannot be shown. */
export type LineCheck = (ref: ShownRef) => unknown;

const NO_VALUE: Field = { kind: 'text', write: () => {}, followsFromObject: true };
const readNothing = (): Bytes => '';
const scratch = new ByteBuilder();

export function valueAsString(write: ValueWriter, ref: ShownRef): Bytes {
  scratch.length = 0;
  write(ref, scratch);
  return scratch.toString();
}

/**
 * Turns the atoms of one listing into functions of a ref, each atom once,
 * and knows what must happen before those functions are called.
 */
export class AtomFields {
  private readonly values: ObjectValues;
  private needsObjects = false;

  private constructor(
    readonly context: AtomContext,
    private readonly atoms: Map<Bytes, UsedAtom>,
  ) {
    this.values = new ObjectValues(context.store, context.objects);
  }

  static create(setting: ListingSetting): AtomFields {
    return new AtomFields({ ...setting, objects: new MetObjects(setting.store.objects) }, new Map());
  }

  /** For sort keys, if most refs will not be shown: reading an object for the new fields computes none of these. */
  forMoreRefs(): AtomFields {
    const other = new AtomFields(this.context, this.atoms);
    other.needsObjects = this.needsObjects;
    return other;
  }

  field(request: AtomRequest): Field | BlockAtom {
    const atom = this.atom(request);
    if (atom.kind === 'object') {
      const write = this.values.add(atom.read, request.isPeeled);
      return { kind: 'text', write, followsFromObject: true, readsObject: true };
    }
    // Git peels for any atom with a star, and fails if it cannot.
    if (request.isPeeled) this.values.add(readNothing, true);
    if (atom.kind === 'type') return { kind: 'text', write: this.typeWriter(), followsFromObject: true, isWord: true };
    if (atom.kind === 'ref') return { ...atom, kind: 'text' };
    return atom.kind === 'faulty' ? NO_VALUE : atom;
  }

  sortField(request: AtomRequest, canBeNumber: boolean): Field | NumberField {
    const atom = this.atom(request);
    if (atom.kind !== 'object' || atom.readNumber === undefined || !canBeNumber) {
      const field = this.field(request);
      return field.kind === 'text' ? field : NO_VALUE;
    }
    const writeDigits = this.values.add(atom.readNumber, request.isPeeled);
    const read = (ref: ShownRef): number => Number(valueAsString(writeDigits, ref));
    const { objects } = this.context.store;
    if (!atom.isCommitDate || request.isPeeled) return { kind: 'number', read };
    return { kind: 'number', read: (ref) => objects.commits.dateInGraph(ref.oid) || read(ref) };
  }

  /** Checks that all the fields made so far can be had of a ref, even those in a branch not taken. */
  lineCheck(): LineCheck | undefined {
    return this.values.isEmpty ? this.objectCheck() : (ref) => this.values.load(ref);
  }

  /** Checks that a ref's object is there, if any field needs it. */
  objectCheck(): LineCheck | undefined {
    return this.needsObjects ? (ref) => this.typeOf(ref) : undefined;
  }

  /** Of the atoms, the first mistake that counts only once there is a ref to show. */
  get fault(): unknown {
    return this.allAtoms.find((atom) => atom.kind === 'faulty')?.error;
  }

  /** Each must get all the refs before any field is asked. */
  get preparations(): ((refs: HeldRefs) => void)[] {
    return this.allAtoms.flatMap((atom) => (atom.kind === 'ref' && atom.prepare ? [atom.prepare] : []));
  }

  private get allAtoms(): Atom[] {
    return Array.from(this.atoms.values(), ({ atom }) => atom);
  }

  private atom(request: AtomRequest): Atom {
    const { atoms, context } = this;
    const atom = atoms.get(request.text)?.atom ?? loadAtomFactory(request)(request, context, atoms);
    atoms.set(request.text, { request, atom });
    this.needsObjects ||= atom.kind === 'object' || atom.kind === 'type' || request.isPeeled;
    return atom;
  }

  private typeOf(ref: ShownRef): ObjectType {
    const type = this.context.objects.typeOf(ref);
    if (type === undefined) throw missingObject(this.context.store, ref.oid, ref);
    return type;
  }

  private typeWriter(): ValueWriter {
    const names = OBJECT_TYPES.map((type) => new ByteBuilder().setString(type));
    return (ref, out) => out.addAll(names[OBJECT_TYPES.indexOf(this.typeOf(ref))]);
  }
}
