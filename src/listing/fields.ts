import type { Bytes } from '../base/bytes';
import type { Atom, AtomContext, AtomRequest, BlockAtom, ShownRef, UsedAtom } from './atoms/atom';
import { loadAtomFactory } from './atoms/table';
import { ObjectValues } from './object-values';
import type { RunValue } from './run-printer';

export type TextOf = (ref: ShownRef) => Bytes;

export type Field = { readonly kind: 'text'; readonly of: TextOf; readonly inRun?: RunValue };
export type SortField = Field | { readonly kind: 'number'; readonly of: (ref: ShownRef) => number };

const NOTHING = (): Bytes => '';

/**
 * Turns the atoms of one listing into functions of a ref, each atom once,
 * and knows what must happen before those functions are called.
 */
export class Fields {
  private readonly values: ObjectValues;
  private needsObjects = false;

  constructor(
    readonly context: AtomContext,
    private readonly atoms = new Map<Bytes, UsedAtom>(),
  ) {
    this.values = new ObjectValues(context.store);
  }

  /** For fields that are asked of more refs than these are: reading an object for them computes none of these. */
  apart(): Fields {
    const other = new Fields(this.context, this.atoms);
    other.needsObjects = this.needsObjects;
    return other;
  }

  field(request: AtomRequest): Field | BlockAtom {
    const atom = this.atom(request);
    if (atom.kind === 'object') return { kind: 'text', of: this.values.add(atom.read, request.isPeeled) };
    // Git peels for any atom with a star, and fails if it cannot.
    if (request.isPeeled) this.values.add(NOTHING, true);
    if (atom.kind === 'type') return { kind: 'text', of: (ref) => this.values.typeOf(ref), inRun: 'type' };
    if (atom.kind === 'ref') return { kind: 'text', of: atom.read, inRun: atom.inRun };
    return atom.kind === 'faulty' ? { kind: 'text', of: NOTHING } : atom;
  }

  sortField(request: AtomRequest, canBeNumber: boolean): SortField {
    const atom = this.atom(request);
    if (atom.kind !== 'object' || atom.readNumber === undefined || !canBeNumber) {
      const field = this.field(request);
      return field.kind === 'text' ? field : { kind: 'text', of: NOTHING };
    }
    const digitsOf = this.values.add(atom.readNumber, request.isPeeled);
    const { objects } = this.context.store;
    if (!atom.isCommitDate || request.isPeeled) return { kind: 'number', of: (ref) => Number(digitsOf(ref)) };
    return { kind: 'number', of: (ref) => objects.commits.dateInGraph(ref.oid) || Number(digitsOf(ref)) };
  }

  /** What throws if the fields made so far cannot all be had of a ref, even those in a branch not taken. */
  lineCheck(): ((ref: ShownRef) => unknown) | undefined {
    if (!this.values.isEmpty) return (ref) => this.values.of(ref);
    return this.objectCheck();
  }

  /** What throws if a field needs the ref's object and it is missing. */
  objectCheck(): ((ref: ShownRef) => unknown) | undefined {
    return this.needsObjects ? (ref) => this.values.typeOf(ref) : undefined;
  }

  /** Of the atoms, the first mistake that counts only once there is a ref to show. */
  get fault(): unknown {
    return this.allAtoms.find((atom) => atom.kind === 'faulty')?.error;
  }

  /** Each must get all the refs before any field is asked. */
  get preparations(): ((refs: readonly ShownRef[]) => void)[] {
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
}
